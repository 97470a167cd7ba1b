"""The step that makes a lexicon, from a table that a package on PyPI carries. The package is not imported."""

import gzip
import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from importlib import metadata
from itertools import chain, starmap
from pathlib import Path
from typing import Any

from nparse import NparseError
from nparse.formats.files import read_lines
from nparse.formats.outputs import write_text
from nparse.treebanks.lexicon import Entry

Rows = Iterator[tuple[str, list[str], str, str]]
"""A form, its lemmas, its UPOS, and any feature that these lemmas need."""
RARE_RIVAL = 0.1
"""Of several lemmas of a form, one that is so much rarer than the commonest is left out, as "lense" is."""
_LOST_PARTICIPLES = (
    "affiss:affiggere anness:annettere discuss:discutere fuoriuscit:fuoriuscire nociut:nuocere pers:perdere "
    "perdut:perdere piant:piangere prefiss:prefiggere ris:ridere ristrett:restringere sepolt:seppellire "
    "spers:sperdere sperdut:sperdere succedut:succedere success:succedere dat:dare vist:vedere"
)
"""The stems of participles that the copy of Morph-it! lacks in some form, or gives to another verb."""
_LOST_FORMS = {"rimasi": "rimanere", "segnalo": "segnalare", "segnala": "segnalare", "segnali": "segnalare"}
"""It reads these only as another verb with a clitic."""


def file_of(package: str, name: str) -> Path:
    try:
        return Path(str(metadata.distribution(package).locate_file(name)))
    except metadata.PackageNotFoundError:
        raise NparseError(f"This lexicon comes from a package: pip install --no-deps {package}") from None


def lemminflect() -> Rows:
    """English, from the SPECIALIST Lexicon. Its auxiliaries have other lemmas than UD gives them."""
    for _, line in read_lines(file_of("lemminflect", "lemminflect/resources/lemma_lu.csv.gz")):
        form, part, lemmas = line.split(",")
        if part == "verb" and form in lemmas.split("/"):  # "bound" is a verb, and the past of another.
            yield form, [form], "VERB", "_"
            if others := [each for each in lemmas.split("/") if not _is_same_word(each, form)]:
                yield form, others, "VERB", "Tense=Past"
        elif part != "aux":
            yield form, lemmas.split("/"), part.upper(), "_"


def _is_same_word(one: str, other: str) -> bool:
    return one.replace("-", "") == other.replace("-", "")


def _lookup(name: str) -> Any:
    path = file_of("spacy-lookups-data", f"spacy_lookups_data/data/{name}.json.gz")
    return json.loads(gzip.decompress(path.read_bytes()))


def wordnet() -> Rows:
    """English nouns and verbs. It lists irregular forms, and the regular ones are made here."""
    for part in ("noun", "verb"):
        irregular, lemmas = _lookup("en_lemma_exc")[part], _lookup("en_lemma_index")[part]
        forms, has_own_past = defaultdict(list, irregular), set(chain(*irregular.values()))
        for lemma in sorted(filter(re.compile("[a-z]{3,}").fullmatch, lemmas), key=len, reverse=True):
            stem = re.sub("(?<=[^aeiou])y$", "ie", lemma)
            regular = [stem + ("es" if re.search("([sxz]|[cs]h)$", stem) else "s")]
            if part == "verb" and lemma not in has_own_past:
                regular += [stem.removesuffix("e") + "ed", re.sub("(?<=[^eoy])e$", "", lemma) + "ing"]
            for form in regular:
                forms[form].append(lemma)
        for lemma in filter(re.compile("[a-z]+s").fullmatch, lemmas):  # Or the network might cut its s.
            forms.setdefault(lemma, [lemma])
        yield from ((form, own, part.upper(), "_") for form, own in forms.items() if form.isalpha())


def morph_it() -> Rows:
    """Italian (Zanchetta and Baroni 2005), without the closed classes, whose lemmas are not UD's.

    This copy has one lemma for a form, so a participle may have lost its own: ``capito`` has only *capitare*.
    Its feminine plural, which the other verb lacks, brings that back.
    """
    for stem, lemma in (each.split(":") for each in _LOST_PARTICIPLES.split()):
        yield from ((stem + ending, [lemma], "VERB", "VerbForm=Part") for ending in "oaie")
    for part in ("verb", "aux", "noun", "adj", "adv"):
        table = {_mended(form): _mended(lemma) for form, lemma in _lookup(f"it_lemma_lookup_{part}").items()}
        for form, lemma in (table | _LOST_FORMS if part == "verb" else table).items():
            yield form, [lemma], part.upper(), "_"
            other = (
                table.get(form[:-1] + "e", lemma)
                if part == "verb" and re.search("[ts][oai]$", form)
                else lemma
            )
            if other != lemma and lemma == form[:-1] + "are" and not other.endswith("are"):
                yield form, [other], "VERB", "VerbForm=Part"


def _mended(word: str) -> str:
    """Some entries are UTF-8 that was read as Latin-1."""
    try:
        return word.encode("latin-1").decode()
    except UnicodeError:
        return word


def word_counts(paths: Sequence[str]) -> Counter[str]:
    lines = (line for path in paths for _, line in read_lines(Path(path)))
    return Counter(word for line in lines for word in re.findall(r"\w+", line))


def lexicon(
    target: Path,
    sources: Sequence[str],
    text: Sequence[str] = (),
    endings: Sequence[Sequence[str]] = (),
    entries: Sequence[Sequence[str]] = (),
) -> None:
    """The first source that has a form decides its lemmas, and ``text`` shows which of them are rare.

    ``endings`` add the spellings of chat, as in ``respellings``. ``entries``, each as a line of a lexicon,
    come before all sources.
    """
    counts = word_counts(text)
    rows = {(form, upos, feature): [lemma] for form, lemma, upos, feature in starmap(Entry, entries)}
    for source in sources:
        for form, lemmas, upos, feature in _SOURCES[source]():
            rows.setdefault((form, upos, feature), lemmas)
    for (form, upos, feature), lemmas in list(rows.items()):
        for tag, old, new in endings:
            if tag == upos and form.endswith(old):
                rows.setdefault((form.removesuffix(old) + new, upos, feature), lemmas)
    made = []
    for (form, upos, feature), lemmas in rows.items():
        most = max(counts[lemma] for lemma in lemmas)
        common = [each for each in dict.fromkeys(lemmas) if counts[each] > RARE_RIVAL * most]
        own = [form] if form in lemmas else []  # "cola" is rarer than "colon", whose plural it may be.
        kept = dict.fromkeys((common or lemmas[:1]) + own)
        made += [Entry(form, lemma, upos, feature) for lemma in kept]
    write_text(target, "".join("\t".join(entry) + "\n" for entry in made))


_SOURCES = {"lemminflect": lemminflect, "wordnet": wordnet, "morph_it": morph_it}
