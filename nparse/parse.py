"""``python -m nparse.parse checkpoint=FOLDER input=FILE output=FILE``: parse, streaming."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import nparse
from nparse.cli import command
from nparse.cli.runs import Parsing
from nparse.formats.files import COMPRESSIONS, files_in
from nparse.formats.outputs import check_writable
from nparse.formats.pictures import write_pictures
from nparse.formats.plain import split_at_spaces
from nparse.formats.reading import InputFormat
from nparse.formats.records import write_records
from nparse.formats.shards import Shard
from nparse.sentences.provenance import Provenance
from nparse.settings import Count, Size

Format = Literal["conllu", "json", "jsonl", "tree", "svg", "html"]
_FORMATS: dict[str, Format] = {
    ".json": "json",
    ".jsonl": "jsonl",
    ".html": "html",
    ".htm": "html",
    ".svg": "svg",
}


@dataclass(frozen=True, kw_only=True)
class Options(Parsing, Provenance):
    checkpoint: Path | None
    grammar: Path | None
    algorithm: Literal["cky", "earley"]
    parses: Literal["best", "count", "all"]
    input: tuple[Path, ...]
    input_format: InputFormat
    format: Literal["auto", Format]
    dehyphenate: bool
    keep_arcs: bool
    k_best: Size | None
    int8: bool
    bfloat16: bool | None
    shards: Size
    shard: Count


def run(options: Options) -> None:
    if options.checkpoint and options.grammar:
        raise nparse.NparseError("Pass checkpoint= or grammar=, not both.")
    if not options.grammar and (options.algorithm, options.parses) != ("cky", "best"):
        raise nparse.NparseError(
            "algorithm= and parses= go with grammar=. For a checkpoint's other trees, pass k_best=."
        )
    if not (source := options.checkpoint or options.grammar):
        raise nparse.NparseError("checkpoint= is required, or else grammar=.")
    shard = Shard(options.shard, options.shards) if options.shard or options.shards > 1 else None
    output, inputs = options.output, files_in(options.input, without=options.output)
    if not inputs:
        raise nparse.NparseError("input= names no file.")
    kind = _format_of(output) if options.format == "auto" else options.format
    if output.is_file() and output.resolve() in map(Path.resolve, inputs):
        losses = {
            "A shard": shard,
            f"format={kind}": kind != "conllu",
            "Several files": inputs[1:],
            "k_best": options.k_best,
            "A grammar": options.grammar,
        }
        for what in filter(losses.get, losses):
            raise nparse.NparseError(f"{what} would replace the input {output}. Name another output=.")
    check_writable(output, is_folder=False)
    options.start_torch()
    if options.grammar:
        return _parse_by_grammar(options, source, inputs, kind)
    parser = nparse.load(source, options.device, int8=options.int8, bfloat16=options.bfloat16)
    parsed = options.parse(
        parser,
        options.read_any(
            inputs,
            options.input_format,
            parser.split,
            parser.text_layout,
            shard=shard,
            dehyphenate=options.dehyphenate,
        ),
        options.keep_arcs,
        options.k_best,
    )
    if options.offsets or options.spacing or options.source:
        parsed = map(options.added_to, parsed)
    if kind == "conllu":
        nparse.write(parsed, output)
    elif kind == "json" or kind == "jsonl":
        write_records(parsed, output, kind == "jsonl")
    else:
        write_pictures(parsed, output, kind)


def _parse_by_grammar(options: Options, path: Path, inputs: list[Path], kind: Format) -> None:
    from nparse.charts import Grammar
    from nparse.cli.grammars import GrammarRun

    if (
        options.keep_arcs
        or options.k_best
        or options.shards > 1
        or options.input_format in ("text", "paragraphs")
    ):
        raise nparse.NparseError(
            "A grammar takes a line of words for each sentence, and no keep_arcs, k_best or shards."
        )
    grammar = Grammar.read(path, options.encoding)
    layout = "words" if options.input_format == "lines" else options.input_format
    sentences = options.read_any(inputs, layout, split_at_spaces, "words")
    GrammarRun(grammar, options.algorithm, options.parses, options.confidence, options.skip_invalid).write(
        sentences, options.output, kind
    )


def _format_of(path: Path) -> Format:
    packed = path.suffix in (suffix for suffix, _, _ in COMPRESSIONS)
    return _FORMATS.get((path.with_suffix("") if packed else path).suffix.lower(), "conllu")


if __name__ == "__main__":
    sys.exit(command.run("parse", Options, run, sys.argv[1:]))
