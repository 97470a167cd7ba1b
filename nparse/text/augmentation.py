"""New multiword tokens from the parts of known ones, so that a tokenizer cuts forms that it never saw."""

import random
from collections import Counter, defaultdict
from collections.abc import Sequence

import regex

from nparse.sentences.forms import composed
from nparse.sentences.sentence import Sentence


class TokenAugmenter:
    """
    Args:
        known: the words of each token that is just those words run together, as ``dir|me|lo``.
    """

    def __init__(self, known: Sequence[Sequence[str]], sentences: Sequence[Sentence]) -> None:
        self.stems = sorted({words[0] for words in known})
        tails = defaultdict(set)
        for _, *tail in known:
            tails[len(tail)].add(tuple(word.lower() for word in tail))
        self.tails = [sorted(tails[length]) for length in sorted(tails)]
        tags = {
            composed(w.form): w.upos
            for sentence in sentences
            for w in sentence
            if regex.fullmatch(r"[\p{L}\p{M}]+", w.form)
        }
        usual = Counter(tags[stem] for stem in self.stems if stem in tags).most_common(1)
        self.like_stems = [form for form, tag in tags.items() if usual and tag == usual[0][0]] or self.stems

    def words(self, generator: random.Random) -> list[str]:
        """Long tails are rare, so each length is as likely, and each place is drawn by itself."""
        tails = generator.choice(self.tails)
        tail = [generator.choice(options) for options in zip(*tails, strict=True)]
        # A short tail after any word of the stems' class would too often spell an ordinary word.
        stem = generator.choice(self.like_stems if len(tail) > 1 else self.stems)
        return [stem, *(word.upper() if stem.isupper() else word for word in tail)]
