"""spaCy with its efficiency config, trained and run through its own interfaces."""

import subprocess
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from scripts.benchmark.peers import ParseFile

_COMPONENTS = "tagger,morphologizer,trainable_lemmatizer,parser"


def _spacy(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "spacy", *map(str, arguments)], check=True, stdout=sys.stderr)


def train(folders: Mapping[Path, int], output: Path) -> None:
    """Learn from treebanks, each with the number of its sentences that make a document.

    As for spaCy's own Italian models, a contraction is one token. A finished model is reused.
    """
    if (output / "finished").exists():
        return
    for split in ("train", "dev"):
        (output / split).mkdir(parents=True, exist_ok=True)
        for folder, sentences in folders.items():
            text = (folder / f"{split}.conllu").read_text(encoding="utf-8")
            (copy := output / f"{folder.name}.conllu").write_text(text, encoding="utf-8")
            _spacy("convert", copy, output / split, "--n-sents", sentences, "--merge-subtokens")
    config = output / "config.cfg"
    _spacy(
        "init",
        "config",
        config,
        "--force",
        "--lang",
        "it",
        "--pipeline",
        _COMPONENTS,
        "--optimize",
        "efficiency",
    )
    _spacy(
        "train", config, "--output", output, "--paths.train", output / "train", "--paths.dev", output / "dev"
    )
    (output / "finished").touch()


def parse_file(folder: Path, processes: int) -> ParseFile:
    """spaCy uses further cores through processes, not threads."""
    import spacy

    nlp = spacy.load(folder / "model-best")

    def parse(source: Path, target: Path) -> None:
        docs = nlp.pipe(source.read_text(encoding="utf-8").split("\n\n"), batch_size=32, n_process=processes)
        target.write_text(
            "".join(line for doc in docs for each in doc.sents for line in _lines(each)), encoding="utf-8"
        )

    return parse


def _lines(sentence: Any) -> Iterator[str]:
    tokens = [token for token in sentence if not token.is_space]
    ids = {token.i: number for number, token in enumerate(tokens, 1)}
    for token in tokens:
        head = 0 if token.head == token else ids.get(token.head.i, 0)
        tags = [token.lemma_, token.pos_, token.tag_, str(token.morph)]
        yield "\t".join(
            [
                str(ids[token.i]),
                token.text,
                *(tag or "_" for tag in tags),
                str(head),
                token.dep_.lower(),
                "_",
                "_\n",
            ]
        )
    yield "\n" * bool(tokens)
