"""spaCy, trained with its efficiency config, and run through its own interfaces."""

import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import nparse
from scripts.benchmark.peers import ParseFile

_COMPONENTS = "tagger,morphologizer,trainable_lemmatizer,parser"


def _spacy(*arguments: object) -> None:
    subprocess.run([sys.executable, "-m", "spacy", *map(str, arguments)], check=True, stdout=sys.stderr)


def _multiply_with_numpy() -> None:
    """spaCy's default, BLIS, is slower on a CPU that it does not know."""
    from thinc.api import NumpyOps, set_current_ops

    set_current_ops(NumpyOps(use_blis=False))


def train(language: str, files: Mapping[str, int], whole_tokens: bool, output: Path) -> None:
    """Learn from treebanks. A finished model is reused.

    Args:
        files: paths with ``{}`` for the split, each with the number of its sentences that make a document.
        whole_tokens: a contraction is one word, as in spaCy's own Italian models.
    """
    from spacy.cli.train import train as spacy_train

    if (output / "finished").exists():
        return
    for split in ("train", "dev"):
        (output / split).mkdir(parents=True, exist_ok=True)
        for number, (path, sentences) in enumerate(files.items()):
            nparse.write(nparse.read(path.format(split)), copy := output / f"{number}.conllu")
            options = ["--n-sents", sentences, *["--merge-subtokens"] * whole_tokens]
            _spacy("convert", copy, output / split, *options)
    options = ["--force", "--lang", language, "--pipeline", _COMPONENTS, "--optimize", "efficiency"]
    _spacy("init", "config", config := output / "config.cfg", *options)
    _multiply_with_numpy()
    paths = {f"paths.{split}": str(output / split) for split in ("train", "dev")}
    with redirect_stdout(sys.stderr):
        spacy_train(config, output, overrides=paths)
    (output / "finished").touch()


def load(model: str | Path, exclude: Sequence[str] = ()) -> Any:
    import spacy

    _multiply_with_numpy()
    return spacy.load(model, exclude=exclude)


def through(nlp: Any, processes: int, batch_size: int) -> ParseFile:
    from threadpoolctl import threadpool_limits

    def parse(source: Path, target: Path) -> None:
        paragraphs = source.read_text(encoding="utf-8").split("\n\n")
        docs = nlp.pipe(paragraphs, batch_size=batch_size, n_process=processes)
        with threadpool_limits(1, "blas"):
            text = "".join(line for doc in docs for each in doc.sents for line in _lines(each))
        target.write_text(text, encoding="utf-8")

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
