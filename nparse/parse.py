"""``python -m nparse.parse checkpoint=FOLDER input=FILE output=FILE``: parse, streaming."""

import logging
import sys
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Literal

import nparse
from nparse.cli import command
from nparse.cli.parsing import ParseOptions
from nparse.formats.binary_tables import BINARY, check_sheet_rows
from nparse.formats.extras import require
from nparse.formats.files import files_in
from nparse.formats.in_place import losing_nothing, replaces_input
from nparse.formats.outputs import check_writable
from nparse.formats.plain import TextChunk
from nparse.formats.reading import InputFormat, WindowReader
from nparse.formats.shards import Shard
from nparse.formats.text_tables import Fields
from nparse.formats.writing import OutputFormat, format_by_name, write_as, write_back
from nparse.sentences.provenance import Provenance
from nparse.sentences.sentence import Sentence
from nparse.settings import Count, Size


@dataclass(frozen=True, kw_only=True)
class Options(ParseOptions, Provenance):
    checkpoint: Path | None
    grammar: Path | None
    algorithm: Literal["cky", "earley"]
    parses: Literal["best", "count", "all"]
    input: tuple[Path, ...]
    input_format: InputFormat
    text_field: str | None
    id_field: str | None
    format: OutputFormat
    dehyphenate: bool
    language: str | None
    rules: Path | None
    keep_arcs: bool
    k_best: Size | None
    int8: bool
    bfloat16: bool | None
    shards: Size
    shard: Count


def run(options: Options) -> None:
    from nparse.checkpoint.files import CONTENTS, MANIFEST

    if options.checkpoint and options.grammar:
        raise nparse.NparseError("Pass checkpoint= or grammar=, not both.")
    if not options.grammar and (options.algorithm, options.parses) != ("cky", "best"):
        raise nparse.NparseError(
            "algorithm= and parses= go with grammar=. For a checkpoint's other trees, pass k_best=."
        )
    if not (source := options.checkpoint or options.grammar):
        raise nparse.NparseError("checkpoint= is required, or else grammar=.")
    shard = Shard(options.shard, options.shards) if options.shard or options.shards > 1 else None
    output, inputs = options.output, files_in(options.input)
    if not inputs:
        raise nparse.NparseError("input= names no file.")
    kind = format_by_name(output, options.format)
    losses = {
        "A shard": shard,
        f"format={kind}": options.format not in ("auto", "conllu"),
        "Several files": inputs[1:],
        "k_best": options.k_best,
        "A grammar": options.grammar,
        "A table of words": kind in BINARY,
        "skip_invalid=true": options.skip_invalid,
    }
    is_in_place = replaces_input(output, inputs, losses)
    is_of_model = output.name in (MANIFEST, *CONTENTS) and output.resolve().is_relative_to(source.resolve())
    replaces_input(output, [output if is_of_model else source], {"The parse": True})
    replaces_input(output, filter(None, [options.rules]), {"The parse": True})
    check_writable(output, is_folder=False, is_text=kind not in BINARY)
    if kind in BINARY:
        require(BINARY[kind], output)
    if options.grammar:
        return _parse_by_grammar(options, source, inputs, kind)
    request = options.request(options.keep_arcs, options.k_best, options.language)
    parser = nparse.load(
        source, options.device, int8=options.int8, bfloat16=options.bfloat16, rules=options.rules
    )
    reader = parser.reader(request, options, options.input_format, options.dehyphenate)
    reader = replace(reader, fields=Fields(options.text_field, options.id_field))
    if kind == "xlsx" and all(map(Path.is_file, inputs)):
        _count_for_sheet(reader, inputs, shard, output)
    parsed = options.parse(parser, reader.read_files(inputs, shard), request, inputs)
    if options.offsets or options.spacing or options.source:
        parsed = map(options.added_to, parsed)
    if is_in_place:
        given = map(_as_sentence, chain.from_iterable(reader.read_files([output])))
        write_back(losing_nothing(given, parsed, output, options.overwrite), output)
    else:
        write_as(options.format, parsed, output)


def _count_for_sheet(reader: WindowReader, inputs: list[Path], shard: Shard | None, output: Path) -> None:
    """Refuse before parsing what has too many words even between its spaces."""
    words, log = 0, logging.getLogger("nparse")
    level = log.level
    log.setLevel(logging.ERROR)  # The parse will say all that there is to say.
    try:
        for item in chain.from_iterable(replace(reader).read_files(inputs, shard)):
            if isinstance(item, Sentence) or not item.source.is_skipped:
                words += len(item) if isinstance(item, Sentence) else item.text.count(" ") + item.ends_passage
            check_sheet_rows(words, output)
    finally:
        log.setLevel(level)


def _as_sentence(item: Sentence | TextChunk) -> Sentence:
    if isinstance(item, TextChunk):
        raise nparse.NparseError(
            f"The parse would replace the text {item.source.name}. Name another output=."
        )
    return item


def _parse_by_grammar(options: Options, path: Path, inputs: list[Path], kind: str) -> None:
    from nparse.charts import Grammar
    from nparse.cli.grammars import GrammarRun
    from nparse.text.splitting import Splitter

    is_running_text = options.input_format in ("document", "text", "paragraphs")
    if options.keep_arcs or options.k_best or options.rules or options.shards > 1 or is_running_text:
        raise nparse.NparseError(
            "A grammar takes a line of words for each sentence, and no keep_arcs, k_best, rules or shards."
        )
    if kind in ("csv", "tsv", "latex", "conllu", *BINARY):
        raise nparse.NparseError(f"A grammar's parses are not {kind}. Pass format=jsonl, or another output=.")
    grammar = Grammar.read(path, options.encoding)
    layout = "words" if options.input_format == "lines" else options.input_format
    windows = WindowReader(options, 1, layout, "words", has_tokenizer=False).read_files(inputs)
    sentences = chain.from_iterable(map(Splitter(None, options.max_words), windows))
    GrammarRun(grammar, options.algorithm, options.parses, options.confidence, options.skip_invalid).write(
        sentences, options.output, kind
    )


if __name__ == "__main__":
    sys.exit(command.run("parse", Options, run, sys.argv[1:]))
