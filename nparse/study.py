"""``python -m nparse.study``: train many parsers on several setups, and write every table."""

import logging
import sys
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from nparse.cli import command
from nparse.cli.launch import Launcher, raise_failures
from nparse.errors import NparseError
from nparse.studies.design import StudySettings
from nparse.terminal import print_table

if TYPE_CHECKING:
    from nparse.cli.planning import Step

log = logging.getLogger("nparse.study")

Options = StudySettings
_ACTIONS = {"new": "train", "unfinished": "resume", "finished": "skip"}


def run(options: Options) -> None:
    from nparse.cli.planning import Planner
    from nparse.nn.devices import choose_device
    from nparse.studies.outcomes import Outcome, outcome_of, ranked
    from nparse.studies.results import HTML, JSON, MARKDOWN, write_results

    launcher, planner = Launcher(options.for_launcher, options.output), Planner(options)
    design, corpora = planner.design, planner.corpora
    steps = [planner.step(each) for each in design.runs]
    _print_plan(steps, [student.name for student in design.students])
    if options.dry_run:
        return
    device = choose_device(options.device)
    corpora.copy()
    outcomes: list[Outcome] = []
    failures: dict[str, str] = {}

    def run_and_score(steps: Sequence["Step"]) -> None:
        failures.update(launcher.run([step.job for step in steps if step.state != "finished"]))
        for each, job, _ in steps:
            try:
                if job.name not in failures:
                    log.info("Scoring %s", job.name)
                    outcomes.append(outcome_of(each, job.folder, corpora, device))
            except NparseError as error:
                failures[job.name] = str(error)

    run_and_score(steps)
    lacking = {each.setup for each in design.runs if each.name in failures}
    failures |= {each.name: "A teacher failed." for each in design.students if each.setup in lacking}
    students = [each for each in design.students if each.setup not in lacking]
    teachers = {each: [best.folder for best in ranked(outcomes, each.setup)] for each in students}
    run_and_score([planner.step(each, folders) for each, folders in teachers.items()])
    log.info("Combining and comparing")
    for table in write_results(design, corpora, outcomes, failures, options.published, options.output):
        if table.title.startswith(("Findings", "Trained on")):
            print_table(table.header, table.rows, table.title)
    print(f"All tables: {', '.join(str(options.output / name) for name in (MARKDOWN, JSON, HTML))}")
    remedy = "The tables hold the others; repeat the command to try these again."
    raise_failures(failures, len(design.runs) + len(design.students), remedy)


def _print_plan(steps: Sequence["Step"], students: Sequence[str]) -> None:
    rows = [[step.run.name, _ACTIONS[step.state], str(step.job.folder)] for step in steps]
    counts = Counter(action for _, action, _ in rows)
    summary = ", ".join(f"{counts[action]} to {action}" for action in _ACTIONS.values())
    rows += [[name, "distil", "unless these teachers have taught it"] for name in students]
    print_table(["run", "action", "folder"], rows, f"Plan: {summary}, {len(students)} to distil")
    sys.stdout.flush()


if __name__ == "__main__":
    sys.exit(command.run("study", Options, run, sys.argv[1:]))
