"""What a tokenizer learns by counting: from a treebank, and from any lexicon and raw text."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import astuple
from itertools import chain

import numpy as np

from nparse.batches.word_set import encoded_set, united
from nparse.sentences.forms import canonical
from nparse.sentences.tokens import Segment, Token, text_of
from nparse.text.abbreviations import Abbreviations, DotCounts
from nparse.text.boundaries import seen_as
from nparse.text.clitics import COMMON, KNOWN, tails_in, word_classes
from nparse.text.conventions import followed_by
from nparse.text.edits import expansion_rules, whole_token_key
from nparse.text.habits import Habits
from nparse.text.marks import CONTRACTION_END, INSIDE, TOKEN_END, WORD_END, Marked
from nparse.text.multiwords import clitics_in, merged, sure_contractions
from nparse.text.rules import TokenizerRules
from nparse.text.word_lists import WordLists
from nparse.treebanks.lexicon import Entry

Expansions = Mapping[str, tuple[str, ...]]


def gold_marks(sentences: Sequence[Sequence[Segment]], expansions: Expansions, spellings: int = 1) -> Marked:
    """Return sentences as one text, with the marks that cut it into them again."""
    marks: list[int] = []
    ends = []
    for sentence in sentences:
        for form, parts, space_after in sentence:
            pieces = parts if len(parts) > 1 and "".join(parts) == form else [form]
            marks += [mark for piece in pieces for mark in [INSIDE] * (len(piece) - 1) + [WORD_END]]
            is_respelt = len(pieces) != len(parts)
            marks[-1] = (
                CONTRACTION_END + _variant(form, parts, expansions, spellings) if is_respelt else TOKEN_END
            )
            marks += [INSIDE] * space_after
        ends.append(len(marks) - 1 - space_after)
    text = text_of(chain(*sentences)).rstrip(" ")
    return Marked(text, np.array(marks[: len(text)]), np.isin(np.arange(len(text)), ends))


def _variant(form: str, parts: Sequence[str], expansions: Expansions, spellings: int) -> int:
    token, words = canonical(form).lower(), tuple(part.lower() for part in parts)
    return next((n for n in range(1, spellings) if expansions.get(whole_token_key(token, n)) == words), 0)


def learn_rules(
    passages: Sequence[Sequence[Sequence[Segment]]],
    prose: Sequence[Sequence[Sequence[Segment]]],
    tokens: Sequence[Token],
    lexicon: Collection[Entry],
    raw_lines: Sequence[str],
    spellings: int,
    habits: Habits,
    lists: WordLists,
) -> TokenizerRules:
    """
    Args:
        passages: each is a few sentences. Those that are ``prose``, and no posts, decide the conventions.
        tokens: the same, with their tags.
    """
    segments = [segment for passage in passages for sentence in passage for segment in sentence]
    characters = Counter(map(seen_as, text_of(segments)))
    dots = DotCounts(raw_lines)
    tails = tails_in(tokens) if lexicon else ()
    words = word_classes(tokens, lexicon, raw_lines, tails) if lexicon else set()
    words |= {KNOWN + word for word, count in dots.bare.items() if count > 2 and count > dots.dotted[word]}
    words |= {
        COMMON + word for word, count in dots.lower.items() if count > 1 and 2 * count > dots.bare[word]
    }
    forms = {
        form.lower() for form in chain((entry.form for entry in lexicon), (each.form for each in segments))
    }
    listed = {form[:-1] for form in forms if form.endswith(".") and form[:-1].isalpha()}
    abbreviations = dots.abbreviations(listed, forms) if dots.dotted else Abbreviations()
    return TokenizerRules(
        {character: count for character, count in characters.most_common() if count > 1},
        _expansions(segments, spellings, habits.host_accents),
        1000 * sum(" " in segment.form for segment in segments) > len(segments),
        followed_by([gold_marks(passage, {}) for passage in prose or passages], abbreviations.function_words),
        abbreviations,
        encoded_set(words) if words else "",
        tuple(map(" ".join, tails)),
        habits=habits,
        lists=lists,
    )


def learn_multiwords(segments: Sequence[Segment], accents: str) -> dict[str, tuple[str, ...]]:
    """Return how one language, of several, makes words of a token."""
    return _expansions(segments, 1, accents) | clitics_in(segments) | sure_contractions(segments)


def _expansions(segments: Iterable[Segment], spellings: int, accents: str) -> dict[str, tuple[str, ...]]:
    options: dict[str, Counter[tuple[str, ...]]] = defaultdict(Counter)
    for form, parts, _ in segments:
        if len(parts) > 1 and "".join(parts) != form:
            for key, words in expansion_rules(canonical(form), parts, accents).items():
                options[key][words] += 1
    return {
        whole_token_key(key[1:], variant) if variant else key: words
        for key, counts in options.items()
        for variant, (words, _) in enumerate(counts.most_common(spellings if key[0] == "=" else 1))
    }


def extend_rules(old: TokenizerRules, new: TokenizerRules) -> TokenizerRules:
    """New characters follow the old ones, and the new treebank's ways win.

    Clitics need a lexicon of its own.
    """
    lists = (
        tuple(dict.fromkeys(a + b))
        for a, b in zip(astuple(old.abbreviations), astuple(new.abbreviations), strict=True)
    )
    return TokenizerRules(
        dict(Counter(old.characters) + Counter(new.characters)),
        old.expansions | new.expansions,
        old.spaced_tokens or new.spaced_tokens,
        new.conventions,
        Abbreviations(*lists),
        united(old.words, new.words),
        new.tails,
        old.transformer,
        new.habits,
        old.lists | new.lists,
        old.own_lists,
        old.by_language
        | {code: merged(old.by_language.get(code, {}), own) for code, own in new.by_language.items()},
    )
