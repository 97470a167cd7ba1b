"""What a treebank holds: its sizes, labels, crossing arcs and repeats."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from nparse.sentences.sentence import Sentence
from nparse.sentences.tree_checks import has_crossing_arcs


def statistics_of(sentences: Sequence[Sentence | None]) -> dict[str, Any]:
    """All but the first two figures are of the sentences that could be read, which are not None.

    ``repeats`` lists the sentences that have the same words, by their numbers from 1.
    """
    numbered = {number: each for number, each in enumerate(sentences, 1) if each}
    words, alike = [word for each in numbered.values() for word in each], defaultdict(list)
    for number, sentence in numbered.items():
        alike[sentence.key].append(number)
    repeats = [numbers for numbers in alike.values() if numbers[1:]]

    def count_trees(numbers: list[int]) -> int:
        return len({tuple((word.head, word.deprel) for word in numbered[number]) for number in numbers})

    return {
        "sentences": len(sentences),
        "unreadable_sentences": len(sentences) - len(numbered),
        "words": len(words),
        "tokens": sum(len(each.tokens) for each in numbered.values()),
        "distinct_forms": len({word.form for word in words}),
        "longest_sentence": max(map(len, numbered.values()), default=0),
        "non_projective_sentences": sum(has_crossing_arcs(each.heads) for each in numbered.values()),
        "repeated_sentences": sum(len(numbers) - 1 for numbers in repeats),
        "repeats": [{"sentences": numbers, "distinct_trees": count_trees(numbers)} for numbers in repeats],
        "labels": dict(Counter(word.deprel for word in words).most_common()),
        "upos": dict(Counter(word.upos for word in words).most_common()),
    }
