"""Parsing in a forked process, where torch would wait for ever for the threads of the parent."""

import os

_FIRST_PROCESS = os.getpid()


def one_thread_if_forked() -> None:
    if os.getpid() != _FIRST_PROCESS:
        import torch

        torch.set_num_threads(1)
