"""UDPipe's ``/process``: from its fields to a job, and its input and output formats."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from nparse.drawing.latex import draw_dependency
from nparse.errors import NparseError
from nparse.formats.conll import check_storable
from nparse.formats.windows import SentenceStream
from nparse.sentences.forms import composed
from nparse.sentences.provenance import Provenance
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import text_of
from nparse.sentences.word import Word
from nparse.server.jobs import Analysis, Job, Text, conllu_in, fits_one_step
from nparse.server.models import Choice, require

_INPUTS = {"conllu": ("v2",), "horizontal": (), "vertical": ()}
_OUTPUTS = {
    "conllu": ("v2",),
    "horizontal": ("paragraphs",),
    "vertical": ("paragraphs",),
    "plaintext": ("normalized_spaces",),
    "latex": (),
}


def job_for(fields: Mapping[str, str], model: Choice, max_words: int) -> Job:
    """As in UDPipe, an unknown field is passed over, and so is an unknown option of a step."""
    if "data" not in fields:
        raise NparseError("The parameter data is required.")
    tags, parses = (fields.get(step, "none") != "none" for step in ("tagger", "parser"))
    input_name, _, input_options = fields.get("input", "").partition("=")
    tokenizer = fields.get("tokenizer", input_options if input_name == "generic_tokenizer" else None)
    for step, is_asked in (("tokenizer", tokenizer is not None), ("tagger", tags), ("parser", parses)):
        if is_asked:
            require(model.name, model.parser, step)
    model.parser.check_language(language := fields.get("language") or model.language)
    data, provenance = composed(fields["data"]), Provenance()
    source: Text | Iterator[Sentence]
    if tokenizer is not None:
        options = _names_in(tokenizer)
        source = Text(data, "lines" if "presegmented" in options else "text")
        provenance = Provenance(offsets="ranges" in options, spacing="normalized_spaces" not in options)
    elif (kind := _format(fields.get("input"), _INPUTS, "input")[0]) == "conllu":
        source = conllu_in(data, max_words)
    else:
        source = _listed_words(data, kind == "vertical")
    writer = _Writer(*_format(fields.get("output"), _OUTPUTS, "output"), provenance, isinstance(source, Text))
    is_short = fits_one_step(data, is_conllu=isinstance(source, SentenceStream))
    return Job(Analysis(model.parser, tags, parses), source, writer, max_words, language, is_short)


def _names_in(options: str) -> set[str]:
    return {option.partition("=")[0].strip() for option in options.split(";")} - {""}


def _format(value: str | None, known: Mapping[str, Collection[str]], what: str) -> tuple[str, set[str]]:
    name, _, options = (value or "conllu").partition("=")
    if name not in known:
        raise NparseError(
            f"The {what} format '{name[:40]}' is not supported. Choose from {', '.join(known)}."
        )
    if odd := sorted(_names_in(options) - set(known[name])):
        raise NparseError(f"The {name} option '{odd[0][:40]}' is not supported.")
    return name, _names_in(options)


def _listed_words(data: str, is_vertical: bool) -> Iterator[Sentence]:
    """A horizontal sentence is a line, and a vertical one ends at a blank line.

    A further one ends a paragraph.
    """
    forms: list[str] = []
    number, opens_paragraph = 0, True
    for line in [*re.split("\r\n?|\n", data), ""]:
        if is_vertical and line.strip():
            forms.append(line.partition("\t")[0].strip() or "_")
            continue
        forms = forms or [
            form.replace("\N{NO-BREAK SPACE}", " ").strip() or "_" for form in re.findall("[^ \t]+", line)
        ]
        if forms:
            check_storable(forms, origin := f"sentence {(number := number + 1)}")
            comments = (
                ["# newdoc"] * (number == 1) + ["# newpar"] * opens_paragraph + [f"# sent_id = {number}"]
            )
            words = [Word(index, form) for index, form in enumerate(forms, 1)]
            yield Sentence.unlinked(words, [(0, comment) for comment in comments], origin)
        forms, opens_paragraph = [], not forms


@dataclass
class _Writer:
    """Gives the text of each sentence in turn."""

    kind: str
    options: set[str]
    provenance: Provenance
    is_tokenized: bool
    count: int = 0

    def __call__(self, sentence: Sentence) -> str:
        is_first, self.count = not self.count, self.count + 1
        opens_paragraph = sentence.opens_paragraph
        gap = "\n" * (opens_paragraph and not is_first)
        if self.kind == "conllu":
            opening = (
                "# newdoc\n" + "# newpar\n" * (not opens_paragraph) if is_first and self.is_tokenized else ""
            )
            return opening + self.provenance.added_to(sentence).to_conllu()
        if self.kind == "latex":
            return draw_dependency(sentence.words)
        if self.kind == "plaintext":
            if self.options:
                return f"{gap}{sentence.text}\n"
            source = self.provenance.spacing and sentence.source
            return source.written if source else text_of(sentence.tokens)
        forms = [word.form for word in sentence]
        if self.kind == "vertical":
            return gap * bool(self.options) + "".join(f"{form}\n" for form in forms) + "\n"
        line = " ".join(form.replace(" ", "\N{NO-BREAK SPACE}") for form in forms)
        return f"{gap * bool(self.options)}{line}\n"
