"""A sentence's language: a code of ISO 639, as in the names of UD's files."""

import re
from pathlib import Path

LANGUAGE = "# language"
"""Among a model's columns, it holds the sentence's language at each word. No key of MISC can be so named."""
UNDETERMINED = "und"
MODEL_CODES = {"nb": "no"}
"""Where the files of UD, and so the models, have another code than ISO 639 does."""


def language_of_file(path: Path) -> str:
    """Return the code that a file's name or its folder's begins with, as in ``de_gsd-ud-train.conllu``."""
    matches = (re.match("([a-z]{2,3})_[a-z]", name) for name in (path.name, path.parent.name))
    return next((match[1] for match in matches if match and match[1] != "dev"), UNDETERMINED)
