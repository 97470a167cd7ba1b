"""Sentences for a tokenizer, from model-written patterns of what small treebanks seldom show.

A line of ``everyday/tokens.tsv`` has a language and a pattern. ``{a|b}`` is a choice, ``~`` parts two tokens
with no space between them, and ``im=in+dem`` is a token with its words.
"""

import random
import re
from collections import defaultdict
from pathlib import Path

import nparse
from nparse.sentences.tokens import Segment
from scripts.models.making import EVERYDAY

_DRAWS = 60


def sentence_of(pattern: str, generator: random.Random) -> nparse.Sentence:
    drawn = re.sub(r"\{(.*?)\}", lambda choice: generator.choice(choice[1].split("|")), pattern)
    tokens = re.findall(r"([^ ~=]+)=?([^ ~]*)(~?)", drawn)
    segments = [Segment(form, (words or form).split("+"), not glued) for form, words, glued in tokens]
    sentence = nparse.Sentence.from_tokens(segments, 1)
    for word in sentence:
        word.upos = "X"
    return sentence


def write_patterns(folder: Path) -> list[Path]:
    """Return a file for each language."""
    generator, drawn = random.Random(1), defaultdict[Path, list[nparse.Sentence]](list)
    for line in (EVERYDAY / "tokens.tsv").read_text(encoding="utf-8").splitlines():
        language, pattern = line.split("\t")
        drawn[folder / f"{language}_patterns.conllu"] += (
            sentence_of(pattern, generator) for _ in range(_DRAWS)
        )
    for path, sentences in drawn.items():
        nparse.write(generator.sample(sentences, len(sentences)), path)
    return list(drawn)
