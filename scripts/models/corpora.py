"""Steps that make a file of sentences: trees with their entities, and raw text split into words."""

import random
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import nparse
from nparse import Sentence, Word
from nparse.checkpoint.networks import read_tokenizer
from nparse.formats.conll import MAX_WORDS
from nparse.formats.files import read_lines
from nparse.formats.plain import Layout
from nparse.formats.reading import ReadOptions, WindowReader
from nparse.sentences.sentence import with_columns
from nparse.sentences.spans import ENTITY, OUTSIDE, spans_in, tags_of
from nparse.text.edits import expand
from nparse.text.multiwords import in_own_words
from nparse.text.rules import TokenizerRules
from nparse.text.splitting import Splitter
from nparse.text.tokenizer import Tokenizer
from nparse.text.word_lists import LANGUAGES, language_lists
from scripts.models.variations import VARIATIONS, clauses

_LONGEST = 120
"""Words. A longer sentence of raw text is mostly a list or a table, and costs most."""


def corpus(
    target: Path,
    trees: Sequence[str] = (),
    entities: str | None = None,
    labels: Mapping[str, str] | None = None,
    tokenizer: str | None = None,
    language: str | None = None,
    every: int = 1,
    cased_names: bool = False,
    variations: Mapping[str, Mapping[str, Any]] | None = None,
) -> None:
    """Write labelled sentences.

    Args:
        entities: a word and its tag on each line. With ``trees``, these are sentences of those.
        labels: what PER, ORG and LOC are called there, if they have other names. All others are left out.
        tokenizer: its contractions are expanded in the file of entities, as the trees have them.
        language: whose contractions those are, if the tokenizer has several.
        every: take one of so many sentences.
        cased_names: give a name whose lemma is in lower case its form as the lemma.
        variations: the settings of each kind that is added.
    """
    sentences = [_bare_misc(each) for path in trees for each in nparse.read(path)]
    if cased_names:
        sentences = [each.with_words(map(_cased, each)) for each in sentences]
    if entities:
        tagged = list(_entities_in(entities, labels, _contractions(tokenizer, language)))
        sentences = _joined(sentences, tagged) if trees else tagged
    generator = random.Random(1)
    varied = [
        VARIATIONS[name](sentences, generator, **settings) for name, settings in (variations or {}).items()
    ]
    nparse.write(chain(sentences[::every], *varied), target)


def taught_clauses(
    target: Path, source: str, parser: str, treebank: str | None, shortest: int, count: int, every: int = 1
) -> None:
    """Write clauses from a parser's trees of longer sentences, since it often errs on a short one."""
    longer = [each for each in nparse.read(source) if len(each) >= shortest][::every]
    parsed = nparse.load(parser, int8=True).parse(longer, treebank=treebank)
    nparse.write(clauses(parsed, random.Random(1), count), target)


def _bare_misc(sentence: Sentence) -> Sentence:
    """A treebank's own notes might be taken for spans."""
    spacing = ("SpaceAfter=No" if "SpaceAfter=No" in word.misc else "_" for word in sentence)
    return with_columns([sentence], {"misc": spacing})[0]


def _cased(word: Word) -> Word:
    return (
        replace(word, lemma=word.form) if word.upos == "PROPN" and word.lemma == word.form.lower() else word
    )


def entity_rows(path: str | Path) -> Iterator[list[list[str]]]:
    """Yield each sentence's words and tags. A word may hold a space or begin with #."""
    text = "".join(f"{line}\n" for _, line in read_lines(Path(path)))
    return ([line.split("\t") for line in block.split("\n")] for block in text.strip("\n").split("\n\n"))


def _tokenizer(name: str) -> Tokenizer:
    """It is a tokenizer's folder, or a pipeline that has one."""
    tokenizer = read_tokenizer(Path(name)) if Path(name).name == "tokenizer" else nparse.load(name).tokenizer
    assert tokenizer, name
    return tokenizer


def _contractions(tokenizer: str | None, language: str | None) -> Callable[[str], list[str]]:
    rules = _tokenizer(tokenizer).rules if tokenizer else TokenizerRules({}, {}, False)
    own = rules.by_language.get(language or "", rules.expansions)
    of_whole_tokens = {key: words for key, words in own.items() if key.startswith("=")}
    return lambda token: expand(token, of_whole_tokens, "")


def _entities_in(
    path: str, labels: Mapping[str, str] | None, words_of: Callable[[str], list[str]]
) -> Iterator[Sentence]:
    names = {old: new for new, olds in (labels or {}).items() for old in olds.split()}
    names = names or {name: name for name in ("PER", "ORG", "LOC")}
    for tokens in entity_rows(path):
        rows = [
            (word, tag.replace("B-", "I-", 1) if index else tag)
            for token, tag in tokens
            for index, word in enumerate(words_of(token))
        ]
        spans = [
            s._replace(label=names[s.label]) for s in spans_in(tag for _, tag in rows) if s.label in names
        ]
        words = zip(rows, tags_of(spans, len(rows), "bio"), strict=True)
        yield Sentence([Word(i, row[0], misc=f"{ENTITY}={tag}") for i, (row, tag) in enumerate(words, 1)])


def _joined(trees: Sequence[Sentence], tagged: Iterable[Sentence]) -> list[Sentence]:
    """A tree whose words no tagged sentence has is left out, since it would seem to have no entities."""
    tags = {each.key: [word.misc.partition("=")[2] for word in each] for each in tagged}
    kept = [each for each in trees if each.key in tags]
    print(f"{len(kept)} of {len(trees)} trees have their entities, or are known to have none")
    return with_columns(kept, {ENTITY: (tag or OUTSIDE for each in kept for tag in tags[each.key])})


def text(
    target: Path,
    tokenizer: str,
    sources: Sequence[Mapping[str, Any]],
    language: str | None = None,
    every: int = 1,
    longest: int = _LONGEST,
    most: int | None = None,
) -> None:
    """Write the words of raw text. No sentence comes twice.

    Args:
        language: a tokenizer of several is given its word lists, and keeps to its contractions.
        every: take one of so many lines.
        longest, most: the words of a sentence, and the sentences.
    """
    splitting, seen, step = _tokenizer(tokenizer), set[str](), every
    if (LANGUAGES / f"{language}.yaml").exists():
        splitting.rules = replace(splitting.rules, lists=language_lists(str(language)))
    split = Splitter(splitting, MAX_WORDS)

    def sentences(
        file: str, layout: Layout = "paragraphs", skip: int = 0, every: int = 1, having: str = ""
    ) -> Iterable[Sentence]:
        """``skip`` keeps the first lines unseen, and only those ``having`` some text are taken."""
        if ".conllu" in file:
            forms = [[word.form for word in each] for each in nparse.read(file)]
        elif ".tsv" in file:
            forms = [[row[0] for row in rows] for rows in entity_rows(file)]
        else:
            lines = (line for _, line in islice(read_lines(Path(file)), skip, None, every * step))
            chosen = "\n".join(line for line in lines if having in line)
            found = chain.from_iterable(
                map(split, WindowReader(ReadOptions(), 50_000, layout).read_string(chosen))
            )
            return (in_own_words(each.in_language(language), splitting.rules) for each in found)
        return (
            Sentence([Word(*pair) for pair in enumerate(each, 1)]) for each in forms[skip :: every * step]
        )

    def is_new(sentence: Sentence) -> bool:
        is_wanted = len(sentence) <= longest and sentence.key not in seen
        seen.add(sentence.key)
        return is_wanted

    new = filter(is_new, chain.from_iterable(sentences(**source) for source in sources))
    nparse.write(islice(new, most), target)
