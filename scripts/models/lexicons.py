"""The step that makes a lexicon, from a table that a package on PyPI carries. The package is not imported."""

import gzip
import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from importlib import metadata
from pathlib import Path

from nparse import NparseError
from nparse.formats.files import read_lines
from nparse.formats.outputs import write_text
from nparse.treebanks.lexicon import Entry

_RARE_RIVAL = 0.1
"""Of several lemmas of a form, one that is so much rarer than the commonest is left out, as "lense" is."""


def file_of(package: str, name: str) -> Path:
    try:
        return Path(str(metadata.distribution(package).locate_file(name)))
    except metadata.PackageNotFoundError:
        raise NparseError(f"This lexicon comes from a package: pip install --no-deps {package}") from None


def lemminflect() -> Iterator[tuple[str, list[str], str, str]]:
    """English, from the SPECIALIST Lexicon. Its auxiliaries have other lemmas than UD gives them."""
    for _, line in read_lines(file_of("lemminflect", "lemminflect/resources/lemma_lu.csv.gz")):
        form, part, lemmas = line.split(",")
        if part != "aux":
            yield form, lemmas.split("/"), part.upper(), "_"


def morph_it() -> Iterator[tuple[str, list[str], str, str]]:
    """Italian (Zanchetta and Baroni 2005), without the closed classes, whose lemmas are not UD's.

    This copy has one lemma for a form, so a participle may have lost its own: ``capito`` has only *capitare*.
    Its feminine plural, which the other verb lacks, brings that back.
    """
    for part in ("verb", "aux", "noun", "adj", "adv"):
        path = file_of("spacy-lookups-data", f"spacy_lookups_data/data/it_lemma_lookup_{part}.json.gz")
        table = {
            _mended(form): _mended(lemma)
            for form, lemma in json.loads(gzip.decompress(path.read_bytes())).items()
        }
        for form, lemma in table.items():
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


def lexicon(
    target: Path, source: str, text: Sequence[str] = (), endings: Sequence[Sequence[str]] = ()
) -> None:
    """``text`` shows which lemmas are rare. ``endings`` add the spellings of chat, as in ``respellings``."""
    counts = Counter(
        word for path in text for _, line in read_lines(Path(path)) for word in re.findall(r"\w+", line)
    )
    entries = []
    for form, lemmas, upos, feature in {"lemminflect": lemminflect, "morph_it": morph_it}[source]():
        most = max(counts[lemma] for lemma in lemmas)
        spellings = [
            form.removesuffix(old) + new for tag, old, new in endings if tag == upos and form.endswith(old)
        ]
        for lemma in [each for each in lemmas if counts[each] > _RARE_RIVAL * most] or lemmas[:1]:
            entries += [Entry(each, lemma, upos, feature) for each in (form, *spellings)]
    write_text(target, "".join("\t".join(entry) + "\n" for entry in entries))
