import json
import random
from dataclasses import asdict, astuple
from itertools import pairwise

import pytest
from udtools import udeval

from nparse.evaluation import score_text
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Segment
from tests.helpers import random_tree, run, saved, sentence

OFFICIAL = [
    "Tokens",
    "Sentences",
    "Words",
    "UPOS",
    "XPOS",
    "UFeats",
    "AllTags",
    "Lemmas",
    "UAS",
    "LAS",
    "CLAS",
    "MLAS",
    "BLEX",
    "ELAS",
    "EULAS",
]


def pieces(items, chance, generator):
    cuts = [index for index in range(1, len(items)) if generator.random() < chance]
    return [items[start:end] for start, end in pairwise([0, *cuts, len(items)])]


def analysis(text, generator):
    """Cut a text at random, with few enough choices that two analyses often agree."""
    tokens = [
        Segment(
            form,
            generator.choices("abA", k=generator.randint(2, 3)) if generator.random() < 0.3 else [form],
            True,
        )
        for form in pieces(text, 0.8, generator)
    ]
    for number, group in enumerate(pieces(tokens, 0.4, generator), 1):
        found = Sentence.from_tokens(group, number)
        for word, head in zip(found, random_tree(generator, len(found)), strict=True):
            word.head, word.deprel = (
                head,
                generator.choice(["obj", "det", "obj:x", "punct"]) if head else "root",
            )
            word.upos, word.xpos, word.lemma = (
                generator.choice(options) for options in ("XXXY", "xxy", "aab_")
            )
            word.feats = generator.choice(["_", "_", "Own=1", "Case=Nom", "Case=Nom|Own=2"])
        yield found


@pytest.mark.parametrize("seed", range(10))
def test_equals_the_official_scorer(tmp_path, seed):
    generator = random.Random(seed)
    text = "".join(generator.choices("ab", k=1500))
    gold, system = (list(analysis(text, generator)) for _ in range(2))
    files = [
        udeval.load_conllu_file(str(saved(tmp_path / n, each))) for n, each in (("g", gold), ("s", system))
    ]
    official = udeval.evaluate(*files)
    assert official["MLAS"].f1 > 0
    assert astuple(score_text(gold, system)) == pytest.approx([100 * official[name].f1 for name in OFFICIAL])


def test_the_command_chooses_the_measures_that_fit(tmp_path, capsys, refusal):
    gold, joined, other = (
        [sentence([0, 1, 1][: len(f)], forms=f)] for f in (["a", "b", "c"], ["a", "bc"], ["a", "x"])
    )
    arguments = ["evaluate", f"gold={saved(tmp_path / 'gold', gold)}", "format=json"]
    run(*arguments, f"system={saved(tmp_path / 'joined', joined)}")
    assert json.loads(capsys.readouterr().out) == asdict(score_text(gold, joined))
    assert score_text(gold, joined).words == 40
    assert "word 2" in refusal(*arguments, f"system={tmp_path / 'joined'}", "measures=words")
    assert "word 2" in refusal(*arguments, f"system={saved(tmp_path / 'other', other)}")
    assert "character 2" in refusal(*arguments, f"system={tmp_path / 'other'}", "measures=conll18")
