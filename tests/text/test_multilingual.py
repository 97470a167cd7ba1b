"""The shipped multilingual model, which needs the real XLM-R."""

from collections import defaultdict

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


def test_parses_a_treebank_that_it_has_not_seen(parser, treebanks):
    gold = list(nparse.read(treebanks / "world/pl_lfg/dev.conllu.gz"))
    assert score_text(gold, parser.parse(" ".join(sentence.text for sentence in gold))).las > 75


def words_of(parser, text, **options):
    return [word for sentence in parser.parse(text, **options) for word in sentence]


@pytest.mark.parametrize(
    ("text", "language", "lemmas"),
    [
        ("Du trägst einen Hut und liest die Zeitung.", "de", {"trägst": "tragen", "liest": "lesen"}),
        ("Die Vögel sitzen auf den Dächern.", "de", {"Vögel": "Vogel", "Dächern": "Dach"}),
        ("She earned it.", "en", {"earned": "earn"}),
        ("Quiero pan.", "es", {"Quiero": "querer"}),
        ("В доме нет окон.", "ru", {"окон": "окно"}),
        ("Eles dormiram cedo e não ouviram nada.", "pt", {"dormiram": "dormir", "ouviram": "ouvir"}),
    ],
)
def test_finds_the_language_and_its_lemmas(parser, text, language, lemmas):
    (sentence,) = parser.parse(text)
    assert sentence.language == language
    assert {word.form: word.lemma for word in sentence if word.form in lemmas} == lemmas


@pytest.mark.parametrize(
    ("text", "verb", "subject"),
    [
        ("Le chien du voisin dort.", "dort", "chien"),
        pytest.param(
            "Domani piove.",
            "piove",
            None,
            marks=pytest.mark.xfail(strict=True, reason="The model takes these two words for Slovenian."),
        ),
        ("Anna legge.", "legge", "Anna"),
        pytest.param(
            "¿Qué comes?",
            "comes",
            None,
            marks=pytest.mark.xfail(strict=True, reason="The model takes Qué for the subject."),
        ),
        ("Dove abiti?", "abiti", None),
        ("Apaga la luz.", "Apaga", None),
        ("Me gustan las manzanas.", "gustan", "manzanas"),
        ("Mi piacciono le ciliegie.", "piacciono", "ciliegie"),
    ],
)
def test_a_short_sentence_has_its_verb_as_the_root(parser, text, verb, subject):
    (sentence,) = parser.parse(text)
    assert (sentence.root.form, sentence.root.upos) == (verb, "VERB")
    assert next((word.form for word in sentence.root.children if word.deprel == "nsubj"), None) == subject


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Il achète des poires près des halles.", "Il achète des poires près de les halles ."),
        ("Quiero explicártelo mañana.", "Quiero explicar te lo mañana ."),
        ("Quero comprá-lo amanhã.", "Quero comprá lo amanhã ."),
        ("Ele mora no Brasil.", "Ele mora em o Brasil ."),
        ("Dimmi la verità.", "Dim mi la verità ."),
        ("Wir gehen ins Kino.", "Wir gehen in das Kino ."),
        ("Viendra-t-elle demain ?", "Viendra -t-elle demain ?"),
        ("We sell the farmers' honey.", "We sell the farmers ' honey ."),
        ("I think we're gonna leave.", "I think we 're gon na leave ."),
        ("كَتَبَ الوَلَدُ رِسَالَةً طَوِيلَةً.", "كَتَبَ الوَلَدُ رِسَالَةً طَوِيلَةً ."),
    ],
)
def test_splits_clitics_and_contractions(parser, text, words):
    assert [word.form for word in words_of(parser, text)] == words.split()


@pytest.mark.parametrize(
    "sentences",
    [
        ["駅はどこですか？", "右に曲がってください！", "すぐ着きます。"],
        ["Am 3. Mai kam Dr. Weber, z. B. mit dem Zug. ", "Er blieb zwei Tage."],
        ["Он живёт на ул. Ленина с 2005 г. и работает рядом. ", "Мы его знаем."],
        ["मैं घर जा रहा हूँ। ", "तुम कहाँ हो?"],
    ],
    ids=["ja", "de", "ru", "hi"],
)
def test_finds_where_sentences_end(parser, sentences):
    assert [each.text for each in parser.parse("".join(sentences))] == list(map(str.strip, sentences))


def test_a_given_language_overrules_its_own_choice(parser):
    assert len(parser.languages) >= 50
    assert [each.language for each in parser.parse("Quiero pan.", language="pt")] == ["pt"]
    with pytest.raises(nparse.NparseError, match=r"no language 'xx'. It knows: af, be, .* zh"):
        parser.parse("Quiero pan.", language="xx")


def test_no_word_of_a_test_set_is_split_by_another_language_s_rule(parser, treebanks):
    gold, contracted, words_by_form = defaultdict(list), defaultdict(set), defaultdict(set)
    for path in (treebanks / "world").glob("*/*.conllu.gz"):
        language, sentences = path.parent.name.partition("_")[0], list(nparse.read(path))
        gold[language] += sentences if path.name.startswith("test") else []
        for token in (token for each in sentences for token in each.tokens if token.words[1:]):
            contracted[language].add(token.form.lower())
            words_by_form[token.form.lower()].add(tuple(word.form.lower() for word in token.words))
    tried, wrong = 0, []
    for language, sentences in gold.items():
        foreign = words_by_form.keys() - contracted[language]
        texts = [each.text for each in sentences if foreign & {word.form.lower() for word in each}]
        tried += len(texts)
        for given in (language, None):
            wrong += (
                (language, given, token.form, each.text)
                for each in parser.parse("\n".join(texts), input_format="lines", language=given)
                for token in each.tokens
                if token.form.lower() in foreign
                and tuple(word.form.lower() for word in token.words) in words_by_form[token.form.lower()]
            )
    assert tried > 500
    assert not wrong
