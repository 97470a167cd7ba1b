import pytest

from nparse import NparseError
from nparse.treebanks.file_names import files_by_split
from nparse.treebanks.splits import SPLITS
from tests.helpers import DEV, TEST, TRAIN, train

RIGHT = {
    "train": [
        "fro_old_french-ud-train-a.conllu",
        "myTrainingSet.conllu",
        "train-latest.conllu",
        "train2.conllu.gz",
    ],
    "dev": ["valid.conllu"],
    "test": ["devanagari-test.conllu", "test-pretrained.conllu"],
}
LEFT_OUT = [
    *("train.conllu~", "train.conllu.bak", "train.old.conllu", "train - Copy.conllu", "train (1).conllu"),
    *(".train.conllu", "train.txt", "latest.conllu", "constraints.conllu", "train_test_split.py"),
]


def test_files_are_matched_by_whole_words_and_backups_are_left_out(tmp_path):
    for name in (*LEFT_OUT, *(name for names in RIGHT.values() for name in names)):
        (tmp_path / name).touch()
    found = files_by_split(tmp_path, SPLITS, without=())
    assert {split: [path.name for path in paths] for split, paths in found.items()} == RIGHT
    (tmp_path / "train+dev.conllu").touch()
    with pytest.raises(NparseError, match=r"train\+dev\.conllu fits both train and dev"):
        files_by_split(tmp_path, SPLITS, without=())


def test_the_log_names_each_files_split_and_one_that_is_tested_on_is_not_learnt(tmp_path, capsys):
    files = {"train-a.conllu": TRAIN, "dev.conllu": DEV, "train-b.conllu": TEST}
    for name, source in files.items():
        (tmp_path / name).write_bytes(source.read_bytes())
    train(tmp_path / "run", "model=hmm", f"data.dir={tmp_path}", f"data.test={tmp_path / 'train-b.conllu'}")
    logged = [line for line in capsys.readouterr().err.splitlines() if " sentences from " in line]
    assert [(line.partition(":")[0], line.rpartition("/")[2]) for line in logged] == list(
        zip(SPLITS, files, strict=True)
    )
