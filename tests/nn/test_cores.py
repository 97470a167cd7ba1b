import sys

import pytest
import torch

from nparse.nn import cores


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
def test_threads_follow_the_cores_that_others_leave(monkeypatch):
    assert cores._Look.now().others > 0
    looks = iter(map(cores._Look, range(5), [0, 0.1, 1.1, 9, 9]))
    monkeypatch.setattr(cores._Look, "now", looks.__next__)
    monkeypatch.setattr(cores.os, "sched_getaffinity", lambda _: {0, 1, 2})
    sharing, counts = cores.CoreSharing(), []
    try:
        sharing.start(3)
        for _ in range(4):
            sharing.adjust()
            counts.append(torch.get_num_threads())
    finally:
        torch.set_num_threads(1)
    assert counts == [3, 2, 1, 3]
