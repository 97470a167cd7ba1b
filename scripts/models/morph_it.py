"""``python -m scripts.models.morph_it FILE``: Morph-it! (Zanchetta and Baroni 2005) as a lexicon."""

import gzip
import json
import sys
from importlib import resources, util
from pathlib import Path

from nparse.formats.outputs import write_text

_TABLES = {"verb": "VERB", "aux": "AUX", "noun": "NOUN", "adj": "ADJ", "adv": "ADV"}
"""Its pronouns, articles and prepositions have other lemmas than UD gives them."""


def _mended(word: str) -> str:
    """Some entries are UTF-8 that was read as Latin-1."""
    try:
        return word.encode("latin-1").decode()
    except UnicodeError:
        return word


def write_lexicon(path: Path) -> None:
    lines = []
    for name, upos in _TABLES.items():
        packed = (
            resources.files("spacy_lookups_data") / "data" / f"it_lemma_lookup_{name}.json.gz"
        ).read_bytes()
        lines += [
            f"{_mended(form)}\t{_mended(lemma)}\t{upos}\n"
            for form, lemma in json.loads(gzip.decompress(packed)).items()
        ]
    write_text(path, "".join(lines))


if __name__ == "__main__":
    if len(sys.argv) != 2 or not util.find_spec("spacy_lookups_data"):
        sys.exit("Usage: pip install spacy-lookups-data && python -m scripts.models.morph_it FILE")
    write_lexicon(Path(sys.argv[1]))
