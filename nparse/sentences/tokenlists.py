"""Conversion to and from the ``conllu`` package's TokenList."""

import conllu
from conllu.parser import DEFAULT_FIELD_PARSERS, DEFAULT_FIELDS, parse_comment_line
from conllu.serializer import serialize_field


def to_tokenlist(conllu_text: str) -> conllu.TokenList:
    # Columns are split here because conllu's own reader also splits at two spaces.
    tokens, metadata = [], conllu.Metadata()
    for line in filter(None, conllu_text.split("\n")):
        if line.startswith("#"):
            metadata.update(parse_comment_line(line))
            continue
        columns = line.split("\t")
        token = conllu.Token()
        for index, name in enumerate(DEFAULT_FIELDS):
            parse = DEFAULT_FIELD_PARSERS.get(name)
            token[name] = parse(columns, index) if parse else columns[index]
        tokens.append(token)
    return conllu.TokenList(tokens, metadata)


def to_rows(tokens: conllu.TokenList) -> list[list[str]]:
    """Return the columns of each line; a comment has one."""
    comments = [[f"# {key} = {value}" if value else f"# {key}"] for key, value in tokens.metadata.items()]
    return comments + [
        [serialize_field(token.get(name)) or "_" for name in DEFAULT_FIELDS] for token in tokens
    ]
