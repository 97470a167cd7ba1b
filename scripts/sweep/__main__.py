"""``python -m scripts.sweep checkpoint=english``: count a model's blunders on whole kinds of input.

text=FILE        a paragraph on each line; by default this project's manual, which is English
language=CODE    for its abbreviations and units; by default en, or that of a shipped model's name
treebank=FILE    has the inflected forms to try; for English they come from the package lemminflect
peer=NAME        a spaCy model; for English, en_core_web_sm if it is installed
sentences=1000   the most sentences; four times as many forms are tried
examples=0       show so many of the model's faults of each kind
"""

import random
import re
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import nparse
from nparse.formats.files import read_lines
from nparse.settings import Count, Size, from_mapping
from nparse.terminal import print_table, printable
from nparse.text.word_lists import LANGUAGES, WordLists, language_lists
from scripts.sweep import forms, kinds
from scripts.sweep.systems import Parse, of_nparse, of_spacy

_MANUAL = Path(__file__).parents[2] / "docs"
_CODES = {"italian": "it", "german": "de", "french": "fr", "spanish": "es"}
_PLAIN = str.maketrans("\u201c\u201d\u2018\u2019", "\"\"''")
Faults = dict[str, tuple[int, list[str]]]
"""By kind: how many inputs were tried, and those that went wrong."""


@dataclass(frozen=True)
class Options:
    checkpoint: Path
    text: Path | None = None
    language: str | None = None
    treebank: Path | None = None
    peer: str | None = None
    sentences: Size = 1000
    examples: Count = 0


def _paragraphs(path: Path | None) -> Iterator[str]:
    if path:
        return (line.translate(_PLAIN) for _, line in read_lines(path))
    blocks = (
        block for page in sorted(_MANUAL.glob("*.md")) for block in page.read_text("utf-8").split("\n\n")
    )
    return (" ".join(block.split()) for block in blocks if re.match(r"[A-Z][a-z ]", block))


def _plain_sentences(parse: Parse, paragraphs: Sequence[str], most: int) -> list[nparse.Sentence]:
    """Those of some length that end in their only full stop, so that they are one sentence for certain."""
    found: list[nparse.Sentence] = []
    for start in range(0, len(paragraphs), 100):
        sentences = (each for parsed in parse(paragraphs[start : start + 100]) for each in parsed)
        found += (e for e in sentences if 5 < len(e) < 50 and re.fullmatch(r"\w[^.!?:;`\[]+\.", e.text))
        if len(found) >= most:
            break
    return found[:most]


def faults_of(parse: Parse, sentences: Sequence[nparse.Sentence], lists: WordLists) -> Faults:
    texts = [each.text for each in sentences]
    plain = parse(texts)
    impossible = [
        text for text, parsed in zip(texts, plain, strict=True) if any(map(kinds.is_impossible, parsed))
    ]
    faults = {"two subjects or two objects": (len(texts), impossible)}
    for name, retype in kinds.RETYPINGS.items():
        pairs = [
            (new, parsed) for text, parsed in zip(texts, plain, strict=True) if (new := retype(text)) != text
        ]
        results = zip(pairs, parse([text for text, _ in pairs]), strict=True)
        changed = [text for (text, old), new in results if kinds.tree_of(old) != kinds.tree_of(new)]
        faults[f"trees changed by {name}"] = len(pairs), changed
    generator, by_kind = random.Random(1), defaultdict(list)
    for sentence in sentences:
        for name, case in kinds.cases_in(sentence, lists, generator):
            by_kind[name].append(case)
    for name, cases in by_kind.items():
        outcomes = zip(cases, parse([case.text for case in cases]), strict=True)
        wrong = [" // ".join(" ".join(w.form for w in s) for s in p) for c, p in outcomes if not c.is_met(p)]
        faults[f"wrong with {name}"] = len(cases), wrong
    return faults


def run(options: Options) -> None:
    language = options.language or _CODES.get(options.checkpoint.name, "en")
    if language != "en" and not options.text:
        raise nparse.NparseError(f"Name text in the language '{language}' with text=FILE.")
    systems = {"nparse": of_nparse(nparse.load(options.checkpoint), language)}
    if peer := options.peer or (language == "en" and find_spec("en_core_web_sm") and "en_core_web_sm"):
        import spacy

        systems[peer] = of_spacy(spacy.load(peer, exclude=["ner"]))
    paragraphs, framed = list(_paragraphs(options.text)), []
    sentences = _plain_sentences(systems["nparse"], paragraphs, options.sentences)
    if options.treebank:
        framed = forms.treebank_forms(list(nparse.read(options.treebank)), 4 * options.sentences)
    elif language == "en" and find_spec("lemminflect"):
        framed = forms.english_forms(Counter(re.findall(r"\w+", " ".join(paragraphs))), 4 * options.sentences)
    else:
        print(
            "Lemmas are not swept: pass treebank=FILE, or for English install lemminflect.", file=sys.stderr
        )
    lists = language_lists(language) if (LANGUAGES / f"{language}.yaml").exists() else WordLists()
    results = [
        {name: (len(framed), wrong) for name, wrong in forms.lemma_faults(parse, framed).items()}
        | faults_of(parse, sentences, lists)
        for parse in systems.values()
    ]
    rows = [
        [name, tried, *(len(each[name][1]) for each in results)] for name, (tried, _) in results[0].items()
    ]
    print_table(["kind", "tried", *systems], [row for row in rows if row[1]])
    for name, (_, wrong) in results[0].items():
        for example in random.Random(1).sample(wrong, min(options.examples, len(wrong))):
            print(printable(f"{name}: {example}"))


if __name__ == "__main__":
    given = dict(argument.partition("=")[::2] for argument in sys.argv[1:])
    if not given or "--help" in given:
        sys.exit(__doc__)
    try:
        run(from_mapping(Options, {k: int(v) if v.isdecimal() else v for k, v in given.items()}))
    except (nparse.NparseError, OSError) as error:
        sys.exit(f"Error: {error}")
