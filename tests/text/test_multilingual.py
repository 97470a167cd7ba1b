"""The shipped multilingual model, which needs the real XLM-R."""

import pytest

import nparse
from nparse.evaluation import score_text
from tests.helpers import DOWNLOADS, ROOT

FOLDER = ROOT / "checkpoints/multilingual"
pytestmark = [DOWNLOADS, pytest.mark.slow, pytest.mark.xdist_group("multilingual")]


@pytest.fixture(scope="module")
def parser():
    return nparse.load(FOLDER)


@pytest.mark.parametrize(
    ("text", "words", "roots"),
    [
        ("Dr. Smith doesn't like it. I do.", "Dr. Smith does n't like it . I do .", "like do"),
        ("Der Hund schläft im Garten.", "Der Hund schläft in dem Garten .", "schläft"),
        ("Le chien dort au soleil.", "Le chien dort à le soleil .", "dort"),
        ("我们明天去北京。他喜欢音乐。", "我们 明天 去 北京 。 他 喜欢 音乐 。", "去 喜欢"),
        ("猫が好きです。", "猫 が 好き です 。", "好き"),
        ("ฉันชอบกินข้าว", "ฉัน ชอบ กิน ข้าว", "ชอบ"),
        ("הלכתי לבית הספר.", "הלכתי ל בית ה ספר .", "הלכתי"),
        ("Wczoraj Anna kupiła książkę.", "Wczoraj Anna kupiła książkę .", "kupiła"),
    ],
    ids=["en", "de", "fr", "zh", "ja", "th", "he", "pl"],
)
def test_splits_and_parses_with_no_language_setting(parser, text, words, roots):
    found = [word for sentence in parser.parse(text) for word in sentence]
    assert [word.form for word in found] == words.split()
    assert [word.form for word in found if word.head == 0] == roots.split()


def test_parses_a_language_that_it_has_not_seen(parser, treebanks):
    gold = list(nparse.read(treebanks / "world/pl_lfg/dev.conllu.gz"))
    assert score_text(gold, parser.parse(" ".join(sentence.text for sentence in gold))).las > 75
