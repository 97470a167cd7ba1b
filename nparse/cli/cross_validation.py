"""``data.folds=N``: a run for each fold, and one parse of every training sentence."""

from dataclasses import replace
from itertools import repeat
from statistics import fmean, stdev

from nparse.cli.launch import Job, Launcher, raise_failures
from nparse.cli.summary import print_scores
from nparse.formats.outputs import check_writable
from nparse.formats.writing import write
from nparse.loading import load
from nparse.parsers.base import BaseParser
from nparse.runs import open_folder
from nparse.sentences.sentence import Sentence, with_columns
from nparse.sentences.word import EMPTY, TAG_COLUMNS
from nparse.terminal import printable
from nparse.training.folder import holds_run
from nparse.training.output_folders import default_output
from nparse.training.record import RunRecord
from nparse.training.run_data import read_treebank, with_sample
from nparse.training.scoring import figures_of, save_scores
from nparse.training.settings import RunSettings
from nparse.treebanks.folds import merged_folds, split_folds


def cross_validate(settings: RunSettings) -> None:
    settings, reuse = with_sample(settings, []), settings.resume or settings.overwrite
    root = settings.output or default_output(f"{settings.default_name}-folds", holds_run, reuse)
    launcher = Launcher(settings.for_launcher, root)
    if not settings.resume:
        open_folder(replace(settings, output=root))  # This refuses the folder of another run.
    check_writable(root)
    settings.blueprint.check()
    gold = list(read_treebank(replace(settings, data=replace(settings.data, held_out=0))).train)
    folds = split_folds(gold, settings.data.folds)

    jobs = []
    for number in range(1, len(folds) + 1):
        own = replace(
            settings, output=(folder := root / f"fold-{number}"), data=replace(settings.data, fold=number)
        )
        open_folder(own)  # No fold starts unless all can.
        changes = [
            f"data.fold={number}",
            f"output={folder}",
            f"resume={own.resume}",
            f"overwrite={own.overwrite}",
        ]
        arguments = ["train", f"--config-dir={root}", "--config-name=settings", *changes]
        jobs.append(Job(folder.name, folder, arguments, resumable=True))
    RunRecord(settings, root, is_resumed=False).write()
    raise_failures(launcher.run(jobs), len(jobs), "Repeat the command with resume=true to try these again.")

    parses, scores = [], {}
    for number, (job, fold) in enumerate(zip(jobs, folds, strict=True), 1):
        parser = load(job.folder, settings.device)
        parses.append(parser.parse(_unanswered(fold.held(gold), parser), max_words=settings.max_words))
        scores[f"fold {number}"] = figures_of(parser, fold.held(gold), parses[-1])
    predictions = merged_folds(folds, parses)
    write(predictions, path := root / ("predictions.mrg" if predictions[0].tree else "predictions.conllu"))
    pooled = figures_of(parser, gold, predictions)
    in_all = [key for key in pooled if key != "words" and all(key in each for each in scores.values())]
    spread = {
        name: {key: measure([each[key] for each in scores.values()]) for key in in_all}
        for name, measure in (("mean", fmean), ("deviation", stdev))
    }
    save_scores(scores := {"pooled": pooled, **scores, **spread}, root)
    print_scores(scores)
    print(printable(f"Every sentence, parsed by a model that never saw it: {path}"))


def _unanswered(sentences: list[Sentence], parser: BaseParser) -> list[Sentence]:
    """A pipeline would keep the gold tags."""
    return with_columns(sentences, {name: repeat(EMPTY) for name in TAG_COLUMNS if name in parser.columns})
