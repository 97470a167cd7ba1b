"""What ``nparse check`` has found, as text, as JSON or as an HTML page."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nparse.checking.form import FormError
from nparse.drawing.arcs import draw_arcs, escape, word_widths
from nparse.evaluation.report import write_page
from nparse.formats.outputs import write_text
from nparse.sentences.sentence import Sentence
from nparse.sentences.word import Word
from nparse.terminal import printable

if TYPE_CHECKING:
    from nparse.checking.suspects import Suspect

_REPEATS_SHOWN = 20


@dataclass(frozen=True)
class Findings:
    name: str
    errors: Sequence[FormError]
    statistics: Mapping[str, Any]
    suspects: Sequence["Suspect"]

    def write_json(self, path: Path) -> None:
        suspects = [
            {
                "sentence": each.number,
                "sent_id": each.sentence.sent_id,
                "word": each.word.id,
                "form": each.word.form,
                "head": each.proposed.head,
                "deprel": each.proposed.deprel,
                "probability": each.probability,
            }
            for each in self.suspects
        ]
        errors = [error._asdict() for error in self.errors]
        record = {"errors": errors, "statistics": self.statistics, "suspects": suspects}
        write_text(path, json.dumps(record, ensure_ascii=False, indent=1) + "\n")

    def write_text(self, path: Path) -> None:
        """An error begins as a compiler's does, so that an editor can jump to it."""
        parts = [
            [f"{self.name}:{line}: {message}" for line, message in self.errors] or ["No errors of form."],
            list(self._statistics()),
            [f"{_place(each)}: {_change(each)}" for each in self.suspects],
        ]
        write_text(
            path, "\n".join("".join(f"{printable(line)}\n" for line in part) for part in parts if part)
        )

    def write_html(self, path: Path) -> None:
        errors = [f"Line {line}: {message}" for line, message in self.errors]
        sections = [
            ("Errors of form", _listed(errors) if errors else "<p>There are none.</p>"),
            ("Statistics", _listed(list(self._statistics()))),
            *[("Suspect arcs", "".join(map(_drawn, self.suspects)))] * bool(self.suspects),
        ]
        method = "Each suspect arc was judged by a parser that had not seen its sentence." * bool(
            self.suspects
        )
        write_page(path, f"A check of {self.name}", method, sections)

    def _statistics(self) -> Iterator[str]:
        for key, value in self.statistics.items():
            name = "UPOS" if key == "upos" else key.replace("non_", "non-").replace("_", " ").capitalize()
            if isinstance(value, int):
                yield f"{name}: {value:,}"
            elif isinstance(value, dict):
                yield f"{name}: {', '.join(f'{label} {count:,}' for label, count in value.items())}"
        for repeat in sorted(self.statistics["repeats"], key=lambda each: -each["distinct_trees"])[
            :_REPEATS_SHOWN
        ]:
            trees = f", with {repeat['distinct_trees']} different trees" * (repeat["distinct_trees"] > 1)
            yield f"The same words are in sentences {', '.join(map(str, repeat['sentences']))}{trees}"


def _listed(lines: Sequence[str]) -> str:
    return f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in lines)}</ul>"


def _place(suspect: "Suspect") -> str:
    sent_id = f" ({name})" if (name := suspect.sentence.sent_id) else ""
    return f"Sentence {suspect.number}{sent_id}, word {suspect.word.id} '{suspect.word.form}'"


def _change(suspect: "Suspect") -> str:
    def arc(word: Word) -> str:
        head = f"{word.head} '{suspect.sentence[word.head - 1].form}'" if word.head else "ROOT"
        return f"{word.deprel} of {head}"

    return f"{arc(suspect.word)} has probability {suspect.probability:.2g}; proposed: {arc(suspect.proposed)}"


def _drawn(suspect: "Suspect") -> str:
    trees: dict[str, Sentence] = {"in the file": suspect.sentence, "proposed": suspect.proposal}
    widths = word_widths([each.words for each in trees.values()])
    figures = "".join(
        f"<figure><figcaption>{name}</figcaption>{draw_arcs(each.words, [suspect.word.id], widths)}</figure>"
        for name, each in trees.items()
    )
    heading = f"<h3>{escape(_place(suspect))}</h3><p>{escape(_change(suspect))}</p>"
    return f'{heading}<div class="scroll">{figures}</div>'
