"""The JSON of ``/parse``. The classes are its OpenAPI description."""

import json
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from nparse.formats.choosing import format_of_string
from nparse.formats.plain import Layout
from nparse.sentences.enhanced import Deps
from nparse.sentences.sentence import Sentence as Parsed
from nparse.sentences.tokens import text_of
from nparse.sentences.tree_checks import NeededTrees
from nparse.server.jobs import Analysis, Job, Text, conllu_in, fits_one_step
from nparse.server.models import Choice, require


class ParseRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    text: str
    model: str | None = Field(None, description="One of /models; by default the first.")
    input_format: Literal[Layout, "conllu"] | None = Field(
        None,
        description="A document with headings and lists; running text; a paragraph, a sentence, or spaced "
        "words on each line; or CoNLL-U. By default it is CoNLL-U if it has a line of ten columns, "
        "and else a document, or words with no tokenizer.",
    )
    parse: bool = Field(True, description="With false, the input is only read or split.")
    confidence: bool = Field(False, description="Give each arc's probability, if the model has any.")
    deps: Deps = Field("auto", description="With enhanced, DEPS has the enhanced graph.")
    language: str | None = Field(
        None, description="For a model of several; by default it finds each sentence's."
    )
    treebank: str | None = Field(
        None, description="For a model that tells several apart; by default the largest."
    )


class Located(BaseModel):
    start_char: int | None = Field(description="An offset into plain text, in Unicode code points.")
    end_char: int | None


class Word(Located):
    id: int
    form: str
    lemma: str
    upos: str
    xpos: str
    feats: str
    head: int | None
    deprel: str
    deps: str
    misc: str
    confidence: float | None
    token: str = Field(description="The form of the token that holds this word, and perhaps others.")
    sentence: str = Field(description="Its sent_id; in plain text, the number of its sentence from 1.")


class Entity(Located):
    label: str
    start: int = Field(description="The index of its first word, from 0.")
    end: int
    text: str


class MultiwordToken(BaseModel):
    form: str
    first: int = Field(description="The id of its first word.")
    last: int


class Sentence(Located):
    text: str
    opens_paragraph: bool
    multiword_tokens: list[MultiwordToken]
    words: list[Word]
    entities: list[Entity]
    tree: str | None = Field(description="Penn brackets, from a model of phrase structure.")
    language: str | None = Field(description="From a model of several languages.")
    conllu: str


class ParseReply(BaseModel):
    model: str
    sentences: list[Sentence]


def rendered(sentence: Parsed) -> str:
    tokens = sentence.tokens
    record = {
        "text": text_of(tokens).strip(),
        "start_char": tokens[0].start_char,
        "end_char": tokens[-1].end_char,
        "opens_paragraph": sentence.opens_paragraph,
        "multiword_tokens": [
            {"form": each.form, "first": each.words[0].id, "last": each.words[-1].id}
            for each in tokens
            if each.words[1:]
        ],
        "words": sentence.to_dict(),
        "entities": [span._asdict() for span in sentence.entities],
        "tree": sentence.tree and sentence.tree.to_brackets(),
        "language": sentence.language,
        "conllu": sentence.to_conllu(),
    }
    return json.dumps(record, ensure_ascii=False)


def job_for(asked: ParseRequest, model: Choice, max_words: int) -> Job:
    name, parser, language = model
    parser.check_language(language := asked.language or language)
    parser.check_treebank(asked.treebank)
    layout = (
        asked.input_format or format_of_string(asked.text) or ("document" if parser.tokenizer else "words")
    )
    if layout not in ("words", "conllu"):
        require(name, parser, "tokenizer")
    confidence = asked.confidence and parser.gives_confidence
    # Trees that are not replaced must be sound.
    trees = None if asked.parse else NeededTrees(True, parser.main_model.vocabulary.single_root)
    return Job(
        Analysis(parser, False, asked.parse, confidence, keeps_own_tags=True, deps=asked.deps),
        filter(None, conllu_in(asked.text, max_words, trees))
        if layout == "conllu"
        else Text(asked.text, layout),
        rendered,
        max_words,
        language,
        fits_one_step(asked.text, is_conllu=layout == "conllu"),
        asked.treebank,
    )


def request_description() -> dict[str, Any]:
    """The route reads its body itself, within the limits, so FastAPI must be told of it."""
    content = {"application/json": {"schema": ParseRequest.model_json_schema()}}
    return {"requestBody": {"required": True, "content": content}}
