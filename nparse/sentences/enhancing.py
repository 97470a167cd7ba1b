"""Enhanced dependencies from a basic tree, by rules that read UD's labels and features alone.

https://universaldependencies.org/u/overview/enhanced-syntax.html
"""

from collections.abc import Sequence
from functools import lru_cache

import regex

from nparse.sentences.word import EMPTY, Word

_SUBJECTS = ("nsubj", "csubj")
_MARKERS = {"nmod": ("case",), "obl": ("case", "mark"), "acl": ("mark", "case"), "advcl": ("mark", "case")}
_UNSHARED_HEADS = ("root", "parataxis", "conj", "list", "discourse", "reparandum", "dislocated")
_MARKER = regex.compile(r"[\p{Ll}\p{Lm}\p{Lo}\p{M}]+(_[\p{Ll}\p{Lm}\p{Lo}\p{M}]+)*")
_RELATIVE = regex.compile(r"PronType=[\w,]*Rel")
_CASE = regex.compile(r"(?:^|\|)Case=([A-Za-z]+)(?:\||$)")


def enhanced_deps(words: Sequence[Word]) -> list[str]:
    """Return the DEPS of each word of a tree. No empty node is made."""
    graph = _Graph(words)
    for label_of, relations in ((graph.label_marker, _MARKERS), (graph.label_conjunct, ("conj",))):
        for word in graph.having(*relations):
            label_of(word)
    for word in graph.having("conj"):
        graph.share_head(word)
        graph.share_object(word)
    for word in graph.from_the_top(graph.having("conj", "xcomp")):
        (graph.share_subject if word.deprel.startswith("conj") else graph.control_subject)(word)
    for word in graph.having("acl"):
        graph.refer(word)
    return [
        f"{arcs[0][0]}:{arcs[0][1]}" if len(arcs) == 1 else "|".join(f"{h}:{r}" for h, r in sorted(set(arcs)))
        for arcs in graph.arcs[1:]
    ]


@lru_cache(4096)
def _relation(label: str) -> str:
    return label.partition(":")[0]


@lru_cache(4096)
def _as_marker(text: str) -> str:
    """A symbol such as ``&`` may not stand in a label."""
    return f":{marker}" if _MARKER.fullmatch(marker := text.lower().replace(" ", "_")) else ""


class _Graph:
    """``arcs`` holds each word's heads and labels, from index 1. At first they are the basic tree's."""

    def __init__(self, words: Sequence[Word]) -> None:
        self.words = [words[0], *words] if words else []
        self.arcs: list[list[tuple[int, str]]] = [[], *([(word.head or 0, word.deprel)] for word in words)]
        self._by_relation: dict[str, list[Word]] = {}
        for word in words:
            self._by_relation.setdefault(_relation(word.deprel), []).append(word)
        self._has_cases = any("Case=" in word.feats for word in words if word.upos in ("NOUN", "PROPN"))

    def having(self, *relations: str) -> list[Word]:
        return [word for relation in relations for word in self._by_relation.get(relation, ()) if word.head]

    def children(self, head: int | None, *relations: str) -> list[Word]:
        return [word for name in relations for word in self._by_relation.get(name, ()) if word.head == head]

    def from_the_top(self, words: list[Word]) -> list[Word]:
        """A subject is handed down, so a head gets its own first."""
        return sorted(words, key=lambda word: len(self._ancestors(word))) if words[1:] else words

    def _ancestors(self, word: Word) -> list[int]:
        found: list[int] = []
        while word.head and len(found) < len(self.words):  # A majority vote may leave a cycle.
            found.append((word := self.words[word.head]).id)
        return found

    def _lemma(self, word: Word) -> str:
        """That of a function word, with those of the rest of its fixed expression."""
        parts = (word, *self.children(word.id, "fixed"))
        return "_".join(
            each.form if each.lemma == EMPTY or each.upos == "VERB" else each.lemma for each in parts
        )

    def _marked(self, label: str, word: Word) -> str:
        """Return the label with the word's preposition or conjunction, and with its case."""
        if label != (relation := _relation(label)):
            return label
        markers = self.children(word.id, *_MARKERS[relation])
        if not markers and relation == "advcl":  # As "when" is an adverb.
            markers = [each for each in self.children(word.id, "advmod") if "PronType=Int" in each.feats]
        label += _as_marker(self._lemma(max(markers, key=lambda each: each.id))) if markers else ""
        case = self._has_cases and relation in ("nmod", "obl") and _CASE.search(word.feats)
        return f"{label}:{case[1].lower()}" if case else label

    def label_marker(self, word: Word) -> None:
        self.arcs[word.id] = [(word.head or 0, self._marked(word.deprel, word))]

    def label_conjunct(self, word: Word) -> None:
        """One that has no conjunction takes that of the next that has."""
        later = (each for each in self.children(word.head, "conj") if each.id >= word.id)
        if conjunction := next((cc for each in later for cc in self.children(each.id, "cc")), None):
            self.arcs[word.id] = [(word.head or 0, word.deprel + _as_marker(self._lemma(conjunction)))]

    def share_head(self, word: Word) -> None:
        first = self.words[word.head or 0]
        if (relation := _relation(first.deprel)) not in _UNSHARED_HEADS and first.head:
            has_own = relation in _MARKERS and self.children(word.id, *_MARKERS[relation])
            label = self._marked(first.deprel, word) if has_own else self.arcs[first.id][0][1]
            self.arcs[word.id].append((first.head, label))

    def share_object(self, word: Word) -> None:
        """In "buy and read it", the first verb's object stands after both."""
        if word.upos == "VERB" and not self.children(word.id, "obj"):
            for each in self.children(word.head, "obj"):
                self.arcs[each.id] += [(word.id, each.deprel)] * (each.id > word.id > (word.head or 0))

    def _dependents(self, head: int | None, *relations: str) -> list[tuple[int, str]]:
        """Return the id and the label of each, in the graph so far."""
        return [
            (word.id, label)
            for word in self.having(*_SUBJECTS, "obj", "iobj", "conj")
            for parent, label in self.arcs[word.id]
            if parent == head and _relation(label) in relations
        ]

    def share_subject(self, word: Word) -> None:
        is_predicate = word.upos in ("VERB", "AUX", "ADJ") or self.children(word.id, "cop", "aux")
        # With no mark before it, "and read it" is more often a past tense that was taken for a command.
        is_command = "Mood=Imp" in word.feats and self.children(word.id, "punct")
        if is_predicate and not is_command and not self.children(word.id, *_SUBJECTS, "expl"):
            for subject, label in self._dependents(word.head, *_SUBJECTS):
                if not label.endswith(":outer"):
                    is_passive = "Voice=Pass" in word.feats
                    subtype = ":xsubj" if label.endswith(":xsubj") else ":pass" * is_passive
                    self.arcs[subject].append((word.id, _relation(label) + subtype))

    def control_subject(self, word: Word) -> None:
        """The object of its head controls it, or else the subject."""
        if not self.children(word.id, *_SUBJECTS):
            options = (self._dependents(word.head, *each) for each in (("obj",), ("iobj",), _SUBJECTS))
            for controller, label in next(filter(None, options), []):
                if not label.endswith(":outer"):
                    self.arcs[controller].append(
                        (word.id, "csubj:xsubj" if "csubj" in label else "nsubj:xsubj")
                    )

    def refer(self, clause: Word) -> None:
        """The noun takes the place of its relative pronoun, which then refers to it."""
        noun = self.words[clause.head or 0]
        pronouns = [
            word for word in self.words[1:] if "Rel" in word.feats and self._is_relative(word, clause)
        ]
        for pronoun in pronouns:
            if pronoun is not clause:
                arcs, self.arcs[pronoun.id] = self.arcs[pronoun.id], [(noun.id, "ref")]
                moved = ((head, "obl" if role == "advmod" else role) for head, role in arcs)
                self.arcs[noun.id] += [arc for arc in moved if arc[0] != noun.id]
        if not pronouns and clause.deprel == "acl:relcl":
            self.arcs[noun.id].append(self._gap_in(clause))

    def _is_relative(self, word: Word, clause: Word) -> bool:
        """An inner relative clause has its own pronoun."""
        path = [word.id, *self._ancestors(word)]
        if clause.id not in path or not _RELATIVE.search(word.feats):
            return False
        return not any(self.words[index].deprel.startswith("acl") for index in path[: path.index(clause.id)])

    def _gap_in(self, clause: Word) -> tuple[int, str]:
        """With no pronoun, the noun has the first role that the clause or its complement leaves open."""
        if not self.children(clause.id, *_SUBJECTS) and "VerbForm=Fin" in clause.feats:
            return clause.id, "nsubj"
        while not self.children(clause.id, "obj") and (lower := self.children(clause.id, "xcomp")):
            if lower[0].upos != "VERB":
                break
            clause = lower[0]
        is_stranded = any(each.upos == "ADP" for each in self.children(clause.id, "obl"))
        is_full = self.children(clause.id, "obj", "ccomp", "cop") or "Voice=Pass" in clause.feats
        return clause.id, "obl" if is_stranded or is_full else "obj"
