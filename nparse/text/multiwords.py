"""In a model of several languages, a token has only the words that its sentence's language gives it.

The tokenizer does not know the language, so it may take German ``du`` for the French contraction,
or Portuguese ``no`` for the Spanish word.
"""

from collections import Counter
from collections.abc import Callable, Sequence

from nparse.sentences.forms import canonical
from nparse.sentences.sentence import Sentence
from nparse.sentences.tokens import Segment, Token, words_of
from nparse.text.edits import expand, whole_token_key
from nparse.text.rules import TokenizerRules

Analyse = Callable[[list[Sentence]], Sequence[list[Sentence]]]
Multiwords = dict[str, tuple[str, ...]]
_BEFORE, _AFTER = "<", ">"
"""Among a language's expansions, these keys hold the clitics that stand before a host, and after one."""
_ALWAYS = "!"
"""This key holds the contractions that are never a word in the language, as Portuguese ``no``."""
_SHORT = 12
"""In a sentence of so few tokens, another language's words for one token can outweigh the rest."""


def clitics_in(segments: Sequence[Segment]) -> Multiwords:
    """A token's host is the word of it that is rarest in multiword tokens, or else the longest."""
    distinct = {_plain(parts) for _, parts, _ in segments if parts[1:]}
    counts, before, after = Counter(part for parts in distinct for part in parts), set[str](), set[str]()
    for parts in distinct:
        host = parts.index(min(parts, key=lambda part: (counts[part], -len(part))))
        before.update(parts[:host])
        after.update(parts[host + 1 :])
    return {_BEFORE: tuple(sorted(before)), _AFTER: tuple(sorted(after))}


def sure_contractions(segments: Sequence[Segment]) -> Multiwords:
    """Return the tokens that have the same words in three contexts or more, and hardly ever any others."""
    tokens = [_plain([form, *parts]) for form, parts, _ in segments]
    # A training file may be named several times, and its slips must not count as many.
    distinct = [token for _, token, _ in set(zip(tokens, tokens[1:], tokens[2:], strict=False))]
    seen = Counter(form for form, *_ in distinct)
    split = Counter(token for token in distinct if token[2:] and token[0].isalpha())
    sure = {key[0]: key[1:] for key, count in split.items() if count >= max(3, 0.97 * seen[key[0]])}
    return {_ALWAYS: tuple(sorted(sure))} | {whole_token_key(form): sure[form] for form in sorted(sure)}


def merged(old: Multiwords, new: Multiwords) -> Multiwords:
    return old | new | {key: tuple(sorted({*old.get(key, ()), *new[key]})) for key in (_BEFORE, _AFTER)}


def in_own_words(sentence: Sentence, rules: TokenizerRules | None) -> Sentence:
    """Return a sentence of plain text as its language splits it; the same object if nothing changes."""
    if not (rules and sentence.source and (own := rules.by_language.get(sentence.language or ""))):
        return sentence
    return _split_by(lambda token: _words_in(token, own, rules), sentence)


def _split_by(split: Callable[[Token], list[str]], sentence: Sentence) -> Sentence:
    words, ranges = words_of([Segment(each.form, split(each), each.space_after) for each in sentence.tokens])
    if [word.form for word in words] == [word.form for word in sentence]:
        return sentence
    changed = sentence.with_words(words)
    changed.other_lines = [(0, comment) for comment in sentence.comments] + ranges
    return changed


def analyse_in_own_words(
    analyse: Analyse,
    sentences: Sequence[Sentence],
    rules: TokenizerRules | None,
) -> list[list[Sentence]]:
    """A short sentence's language is found from its tokens as they are written.

    A sentence is analysed once more if its words in that language are not those that were analysed.
    """
    if not (rules and rules.by_language):
        return list(analyse(list(sentences)))
    tried = [
        _split_by(lambda token: [token.form], each) if _may_mislead(each) else in_own_words(each, rules)
        for each in sentences
    ]
    results, again = list(analyse(tried)), {}
    for index, sentence in enumerate(sentences):
        if not sentence.language:
            own = in_own_words(sentence.in_language(results[index][0].language), rules)
            if own.key != tried[index].key:
                again[index] = own
    for index, result in zip(again, analyse(list(again.values())) if again else (), strict=True):
        results[index] = result
    return results


def _may_mislead(sentence: Sentence) -> bool:
    """Whether the tokenizer has put words into a short sentence of no given language."""
    if sentence.language or not sentence.source or len(tokens := sentence.tokens) > _SHORT:
        return False
    return any("".join(word.form for word in token.words) != token.form for token in tokens)


def _words_in(token: Token, own: Multiwords, rules: TokenizerRules) -> list[str]:
    parts, form = [word.form for word in token.words], canonical(token.form)
    # Inside a sentence, a capital may show a name, as in "Al Gore".
    is_sure = (form.lower() if token.words[0].id == 1 else form) in own[_ALWAYS]
    if not (parts[1:] or is_sure) or token.form in rules.own_lists.tokens:
        return parts
    words, plain = expand(token.form, own, rules.habits.host_accents), _plain(parts)
    if whole_token_key(form.lower()) in own:
        return words
    has_own_clitics = "".join(parts) == token.form and any(
        all(part in own[_BEFORE] for part in plain[:host])
        and all(part in own[_AFTER] for part in plain[host + 1 :])
        for host in range(len(parts))
    )
    # A rule for an ending fits many whole words: that of German "fürs" would make "de das" of "des".
    return parts if has_own_clitics or words == parts else [token.form]


def _plain(parts: Sequence[str]) -> tuple[str, ...]:
    return tuple(canonical(part).lower() for part in parts)
