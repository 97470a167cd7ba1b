"""The speed of ``biaffine`` at SuPar's sizes, and of the tree decoders, each beside its peers."""

import resource
import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib.util import find_spec
from itertools import cycle, islice
from pathlib import Path

import torch
from torch import Tensor

import nparse
from nparse.batches.grouping import group_by_length
from nparse.decoders import GraphDecoder
from nparse.nn.devices import deterministic_kernels, has_native_bfloat16
from nparse.settings import from_mapping
from nparse.training.learner import Step
from nparse.training.settings import TrainerSettings
from nparse.training.tasks import ModelTask
from nparse.trees import chu_liu_edmonds, eisner
from scripts.benchmark import peers
from scripts.benchmark.timing import best_seconds, seconds
from scripts.check_device.bench import Bench, Check, NotInstalledError

_ROUNDS = 2
_TRAINING_BATCH = 2000


def _words(bench: Bench, split: str) -> int:
    """Training takes the sentences of train, and parsing those of dev."""
    return 600 if bench.is_short else {"train": 50_000, "dev": 100_000}[split]


@cache
def _treebank(bench: Bench) -> Path:
    (bench.work / "speed").mkdir(exist_ok=True)
    for split in ("dev", "test"):
        bench.saved(f"speed/{split}.conllu", bench.repeated("dev", 200))
    bench.saved("speed/input", bench.repeated("dev", _words(bench, "dev")))
    return bench.saved("speed/train.conllu", bench.repeated("train", _words(bench, "train"))).parent


@cache
def _checkpoint(bench: Bench) -> Path:
    """It learns for a while, since the time of the search depends on the scores."""
    data = [f"data.{split}={_treebank(bench) / split}.conllu" for split in ("train", "dev")]
    output, epochs = bench.work / "biaffine-at-supars-sizes", 1 if bench.is_short else 8
    bench.command(
        "train", *peers.SUPAR_SIZES, *data, f"trainer.epochs={epochs}", f"output={output}", "resume=true"
    )
    return output


def _best(work: Callable[[], object]) -> float:
    """The first round pays for choosing kernels."""
    return best_seconds({"": work}, _ROUNDS)[""]


def _best_fresh(load: Callable[[], Callable[[], object]]) -> float:
    """A parser that is loaded anew remembers nothing of the text."""
    return min(seconds(load()) for _ in range(_ROUNDS))


@cache
def _supar_seconds(bench: Bench) -> dict[str, float]:
    """SuPar takes any GPU that it sees, and trains and parses in float32."""
    if not find_spec("supar") or (bench.is_short and torch.cuda.is_available()):
        return {}
    warnings.filterwarnings("ignore", module="supar")
    data, folder = _treebank(bench), bench.work / "supar"
    epochs = peers.train_supar(data, folder, 2 if bench.is_short else 8)
    parsing = _best_fresh(
        lambda: partial(peers.supar_parse_file(peers.load_supar(folder)), data / "input", data / "output")
    )
    return {"train": min(row["seconds"] for row in epochs), "dev": parsing}


def _supar(bench: Bench) -> str:
    if not (taken := _supar_seconds(bench)):
        raise NotInstalledError("SuPar")
    parsing, training = (_words(bench, split) / taken[split] for split in ("dev", "train"))
    return f"parses {parsing:,.0f} words/s, and trains on {training:,.0f}"


def _bare_lstm(bench: Bench, split: str, dtype: torch.dtype) -> float:
    """Time torch's own LSTM at the same size, on dense batches of 20-word sentences."""
    is_training = split == "train"
    lstm = torch.nn.LSTM(300, 300, 3, bidirectional=True, device=bench.device, dtype=dtype).train(is_training)
    inputs = torch.randn(20, _words(bench, split) // 20, 300, device=bench.device, dtype=dtype)

    def run_through() -> None:
        for batch in inputs.split((_TRAINING_BATCH if is_training else 50_000) // 20, 1):
            with torch.inference_mode(not is_training):
                states = lstm(batch)[0]
            if is_training:
                states.float().sum().backward()

    return _best(run_through)


def _parsing(bench: Bench, precision: str) -> Callable[[], object]:
    parser = nparse.load(_checkpoint(bench), str(bench.device), bfloat16=precision == "bfloat16")
    data = _treebank(bench)
    return lambda: nparse.write(parser.stream(nparse.read(data / "input")), data / "output")


def _training(bench: Bench, precision: str) -> Callable[[], object]:
    parser = nparse.load(_checkpoint(bench), str(bench.device))
    settings = from_mapping(TrainerSettings, vars(parser)["config"]["trainer"] | {"precision": precision})
    task = ModelTask(
        parser.models[0].train(), list(nparse.read(_treebank(bench) / "train.conllu")), [], "las"
    )
    steps = [Step(group, 1e-4, 0) for group in group_by_length(task.lengths, _TRAINING_BATCH)]
    return partial(deterministic_kernels()(task.learner(settings).learn_epoch), steps)


def _busy_seconds(work: Callable[[], object], on_gpu: bool) -> float:
    """Return the time in the GPU's kernels, or in torch's operations on a CPU."""
    kind = torch.profiler.ProfilerActivity.CUDA if on_gpu else torch.profiler.ProfilerActivity.CPU
    with torch.profiler.profile(activities=[kind]) as profile:
        seconds(work)
    events = profile.key_averages()
    return float(
        sum(each.self_device_time_total if on_gpu else each.self_cpu_time_total for each in events) / 1e6
    )


def _biaffine(split: str, precision: str, bench: Bench) -> str:
    if precision == "bfloat16" and not has_native_bfloat16(bench.device):
        raise NotInstalledError("native bfloat16")
    load = partial(_training if split == "train" else _parsing, bench, precision)
    on_gpu = bench.device.type == "cuda"
    if on_gpu:
        torch.cuda.reset_peak_memory_stats()
    taken = _best_fresh(load)
    peak = torch.cuda.max_memory_allocated() >> 20 if on_gpu else resource.getrusage(0).ru_maxrss >> 10
    rivals = {"the bare LSTM": _bare_lstm(bench, split, getattr(torch, precision))}
    rivals |= {"SuPar": _supar_seconds(bench)[split]} if (bench.work / "supar/model").exists() else {}
    ratios = ", ".join(f"{other / taken:.2f} x {name}" for name, other in rivals.items())
    idle = max(0, 1 - _busy_seconds(load(), on_gpu) / taken)
    return f"{_words(bench, split) / taken:,.0f} words/s: {ratios}; peak {peak:,} MB; idle {idle:.0%}"


def _decoder(decode: Callable[[Tensor, Tensor], Tensor], count: int, bench: Bench) -> str:
    model = nparse.load(_checkpoint(bench), str(bench.device)).models[0]
    assert isinstance(model.tree_decoder, GraphDecoder)
    sentences = sorted(bench.sentences("dev"), key=lambda each: abs(len(each) - 20))[:256]
    with torch.inference_mode():
        vectors, batch = model.encode(list(islice(cycle(sentences), count)))
        scores, lengths = model.tree_decoder.score(vectors, batch).arcs, batch.lengths

        def loop_on_host() -> None:
            for table, length in zip(scores.cpu(), lengths.cpu(), strict=True):
                decode(table[None, : length + 1, : length + 1], length[None])

        taken, on_host = _best(lambda: decode(scores, lengths).cpu()), seconds(loop_on_host)
    return f"{1e3 * taken:.1f} ms: {on_host / taken:.2f} x a copy to the host and a loop there"


def checks(bench: Bench) -> dict[str, Check]:
    return {
        "SuPar": _supar,
        **{
            f"biaffine, {work}, {precision}": partial(_biaffine, split, precision)
            for work, split in (("parsing", "dev"), ("training", "train"))
            for precision in ("float32", "bfloat16")
        },
        **{
            f"{decode.__name__}, a batch of {count:,}": partial(_decoder, decode, count)
            for decode in (chu_liu_edmonds, eisner)
            for count in ((1, 16) if bench.is_short else (1, 16, 256, 4096))
        },
    }
