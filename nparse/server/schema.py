"""The JSON of ``/parse``. The classes are its OpenAPI description."""

import json
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from nparse.formats.plain import Layout
from nparse.sentences.sentence import Sentence as Parsed
from nparse.sentences.tokens import text_of


class ParseRequest(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)

    text: str
    model: str | None = Field(None, description="One of /models; by default the first.")
    input_format: Layout | None = Field(
        None,
        description="Running text; or a paragraph, a sentence, or spaced words on each line. "
        "By default it is text, or words for a model with no tokenizer.",
    )
    confidence: bool = Field(False, description="Give each arc's probability, if the model has any.")
    language: str | None = Field(
        None, description="For a model of several; by default it finds each sentence's."
    )


class Located(BaseModel):
    start_char: int = Field(description="An offset into the request's text, in Unicode code points.")
    end_char: int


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
    sentence: str = Field(description="The number of its sentence, from 1.")


class Entity(Located):
    label: str
    start: int = Field(description="The index of its first word, from 0.")
    end: int
    text: str


class Sentence(Located):
    text: str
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
        "words": sentence.to_dict(),
        "entities": [span._asdict() for span in sentence.entities],
        "tree": sentence.tree and sentence.tree.to_brackets(),
        "language": sentence.language,
        "conllu": sentence.to_conllu(),
    }
    return json.dumps(record, ensure_ascii=False)


def request_description() -> dict[str, Any]:
    """The route reads its body itself, within the limits, so FastAPI must be told of it."""
    content = {"application/json": {"schema": ParseRequest.model_json_schema()}}
    return {"requestBody": {"required": True, "content": content}}
