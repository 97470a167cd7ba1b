"""The step that makes a parser of many languages smaller, by shortening its tables of lemmas."""

from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

import nparse
from nparse.decoders.labels.dictionary import Dictionary
from nparse.decoders.labels.lexicons import LemmaTable
from nparse.sentences.languages import UNDETERMINED, language_of_file
from nparse.treebanks.lexicon import Entry, entries_in
from scripts.models.shipping import parser_in

_CLEAR_LEAD = 4.0
"""By how much the dictionary must prefer the right lemma. It was chosen on dev."""


def short_tables(target: Path, parser: str, trees: str) -> None:
    """``trees`` is the folder of files that the parser learnt from, each named for its language."""
    by_language = defaultdict[str, list[nparse.Sentence]](list)
    for path in sorted(Path(trees).iterdir()):
        by_language[language_of_file(path)] += nparse.read(path)
    lexicon = (small := parser_in(parser)).model.vocabulary.lexicon
    for language, sentences in by_language.items():
        if lexicon.pop(f"{language} table", None):
            del lexicon[f"{language} table_lines"]
            dictionary = Dictionary({"trust": lexicon[f"{language} trust"]}, language)
            table = LemmaTable.learn(needed_entries(entries_in(sentences)[UNDETERMINED], dictionary), {})
            lexicon |= {f"{language} {key}": value for key, value in table.items()}
    small.save(target)
    (target / "finished").touch()


def needed_entries(entries: Collection[Entry], dictionary: Dictionary) -> list[Entry]:
    """A form keeps all its entries or none, since the table's answers hide the dictionary's."""
    forms = {entry.form.lower() for entry in entries if not _is_plain(entry, dictionary)}
    return [entry for entry in entries if entry.form.lower() in forms]


def _is_plain(entry: Entry, dictionary: Dictionary) -> bool:
    """Whether the dictionary gives its lemma, or does not know a word that is its own lemma."""
    if not (weights := dictionary.lemmas(entry.form, entry.upos, "", "")):
        return entry.form == entry.lemma
    return weights.pop(entry.lemma, 0) - max([0, *weights.values()]) > _CLEAR_LEAD
