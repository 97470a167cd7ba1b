import gc
import os
import subprocess
import sys
from contextlib import suppress

import pytest
import torch

from nparse import Sentence, Word
from nparse.cli import tuning
from tests.helpers import ITALIAN


def test_a_command_keeps_to_its_threads_and_leaves_the_process_as_it_was():
    before = gc.get_threshold(), torch.get_num_threads()
    with suppress(KeyError), tuning.tuned_process(uses_torch=True, threads=3, trains=False):
        inside = gc.get_threshold(), torch.get_num_threads()
        raise KeyError
    assert inside == ((300_000, *before[0][1:]), 3)
    assert (gc.get_threshold(), torch.get_num_threads()) == before


def test_the_words_of_used_windows_do_not_pile_up():
    def alive():
        return sum(type(each) is Word for each in gc.get_objects())

    windows = ([Sentence([Word(i, "a") for i in range(1, 100)]).linked()] for _ in range(6))
    gc.collect()
    with tuning.tuned_process(uses_torch=False, threads=None, trains=False):
        before = alive()
        for window in tuning.releasing_memory(windows):
            assert alive() - before == 99
            window.clear()  # As a parser does.


def test_the_library_leaves_the_process_alone():
    program = """
import gc, os, sys, torch, nparse
def state(): return gc.get_threshold(), torch.get_num_threads(), {k for k in os.environ if "CAPACITY" in k}
before, seen = state(), []
torch.nn.modules.module.register_module_forward_pre_hook(lambda *_: seen.append(state()))
nparse.load(sys.argv[1]).parse("Il gatto dorme.")
assert seen and all(each == before for each in [*seen, state()])
"""
    clean = {key: value for key, value in os.environ.items() if "CAPACITY" not in key}
    assert subprocess.run([sys.executable, "-c", program, ITALIAN], env=clean).returncode == 0


@pytest.mark.parametrize("verb", ["train", "distill", "parse", "combine"])
def test_a_command_shortens_the_spinning_of_threads_before_torch_reads_it(verb):
    program = f"""
import os, sys, nparse.{verb} as verb
from nparse.cli import command
assert "torch" not in sys.modules
command.run("{verb}", verb.Options, verb.run, ["--version"])
assert os.environ["GOMP_SPINCOUNT"] == "1000"
"""
    subprocess.run([sys.executable, "-c", program], env={"PYTHONPATH": os.environ["PYTHONPATH"]}, check=True)
