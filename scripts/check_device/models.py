"""Models that are trained on the device, and parse there as their plain layers do on the CPU."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from operator import eq
from pathlib import Path
from string import ascii_lowercase

import torch

import nparse
from nparse.backends import cuda, use_layers
from nparse.config.compose import read_options
from nparse.config.files import choices
from nparse.decoders import GraphDecoder
from nparse.ensembles import Ensemble
from nparse.evaluation import score_text
from nparse.parsers.base import BaseParser
from nparse.settings import leaves
from nparse.training.settings import RunSettings
from nparse.treebanks.splits import SAMPLE
from scripts.benchmark.traffic import traffic_of
from scripts.benchmark.workspace import ITALIAN
from scripts.check_device.bench import Bench, Check, NotInstalledError, expect

_LEAST_SAME = 98
"""In percent. Rounding differs between devices, and may turn a near tie."""
_INTERRUPTED = 130
_OTHER_SAMPLES = {"pcfg": "brackets", "lexicalized_pcfg": "brackets", "span_crf": "brackets"}


def _some(bench: Bench, split: str, count: int) -> list[nparse.Sentence]:
    return [each for each in bench.sentences(split) if len(each) <= 30][: count // (1 + 2 * bench.is_short)]


def _data(bench: Bench, model: str) -> dict[str, Path]:
    if model in _OTHER_SAMPLES:
        return dict.fromkeys(("train", "dev"), SAMPLE / _OTHER_SAMPLES[model] / "dev.mrg")
    sizes = {"train": 60, "dev": 24}
    return {split: bench.saved(f"{split}.conllu", _some(bench, split, sizes[split])) for split in sizes}


def _small_transformer(bench: Bench) -> Path:
    """A BERT with random weights, whose subwords are letters."""
    if not find_spec("transformers"):
        raise NotInstalledError("transformers")
    import transformers

    if not (folder := bench.work / "bert").exists():
        transformers.logging.disable_progress_bar()
        entries = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *"-'.", *ascii_lowercase]
        entries += [f"##{letter}" for letter in ascii_lowercase]
        transformers.BertTokenizer(vocab={each: i for i, each in enumerate(entries)}).save_pretrained(folder)
        sizes = {"hidden_size": 32, "intermediate_size": 32, "num_attention_heads": 2, "num_hidden_layers": 2}
        config = transformers.AutoConfig.for_model("bert", vocab_size=len(entries), **sizes)
        transformers.AutoModel.from_config(config).save_pretrained(folder)
    return folder


def _overrides(bench: Bench, model: str) -> list[str]:
    settings = dict(leaves(read_options("train", RunSettings, [f"model={model}"]).model, "model."))
    result = [f"model={model}", "trainer.epochs=2", "trainer.min_batches=3"]
    result += [f"data.{split}={path}" for split, path in _data(bench, model).items()]
    if "model.encoder.pretrained" in settings:
        result += [f"model.encoder.pretrained={_small_transformer(bench)}", "model.encoder.read_layers=[1,2]"]
        result += ["model.encoder.precision=float32"]
    if bench.is_short:
        result += [f"{key}=16" for key, value in settings.items() if key.endswith(("size", "bits")) and value]
    return result


@contextmanager
def _interrupted_after_an_epoch() -> Iterator[None]:
    def interrupt(record: logging.LogRecord) -> bool:
        if record.getMessage().startswith("epoch"):
            raise KeyboardInterrupt
        return True

    (log := logging.getLogger("nparse.training.trainer")).addFilter(interrupt)
    try:
        yield
    finally:
        log.removeFilter(interrupt)


@contextmanager
def _strict() -> Iterator[None]:
    """cuDNN only warns if it must copy an LSTM's weights."""
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "RNN module weights")
        yield


def _same_on_the_cpu(folder: Path, given: Sequence[nparse.Sentence] | str, bench: Bench) -> str:
    def words(parser: BaseParser) -> list[object]:
        return [(word, each.tree and each.tree.brackets()) for each in parser.parse(given) for word in each]

    reference = nparse.load(folder, bfloat16=False)
    for network in reference.networks:
        use_layers(network, {})
    with _strict():
        found, expected = words(nparse.load(folder, str(bench.device), bfloat16=False)), words(reference)
    same = 100 * sum(map(eq, found, expected)) / max(len(found), len(expected))
    expect(same >= _LEAST_SAME, f"only {same:.1f}% of the output is as on the CPU")
    return f"{same:.1f}% of the output is as on the CPU"


def _trained(bench: Bench, model: str) -> Path:
    """With ``resume``, a run that an earlier check has finished is not made again."""
    bench.command("train", *_overrides(bench, model), f"output={bench.work / model}", "resume=true")
    return bench.work / model


def _model(model: str, bench: Bench) -> str:
    with _strict():
        whole, resumed = _trained(bench, model), bench.work / f"{model}-resumed"
        arguments = [*_overrides(bench, model), f"output={resumed}", "resume=true"]
        with _interrupted_after_an_epoch():
            expect(bench.command("train", *arguments) == _INTERRUPTED, "the run was not interrupted")
        bench.command("train", *arguments)
    weights = {(folder / "weights.safetensors").read_bytes() for folder in (whole, resumed)}
    expect(len(weights) == 1, "a resumed run ends with other weights than an unbroken one")
    return (
        f"resumes exactly; {_same_on_the_cpu(resumed, list(nparse.read(_data(bench, model)['dev'])), bench)}"
    )


def _fine_tuning(bench: Bench) -> str:
    tuning = ["model.encoder.learning_rate=0.001", f"output={bench.work / 'tuned'}"]
    bench.command("train", *_overrides(bench, "transformer"), *tuning)
    return _same_on_the_cpu(bench.work / "tuned", _some(bench, "dev", 24), bench)


def _pipeline(bench: Bench) -> str:
    output = bench.work / "pipeline"
    bench.command("train", *_overrides(bench, "biaffine_small"), "pipeline=true", f"output={output}")
    return _same_on_the_cpu(output, " ".join(each.text for each in _some(bench, "dev", 24)), bench)


def _ensemble(bench: Bench) -> str:
    voters = [
        nparse.load(_trained(bench, name), str(bench.device)) for name in ("biaffine", "crf2o", "attardi")
    ]
    Ensemble(voters, weights="fitted", dev=_some(bench, "train", 60)).save(bench.work / "ensemble")
    return _same_on_the_cpu(bench.work / "ensemble", _some(bench, "dev", 24), bench)


def _distillation(bench: Bench) -> str:
    teachers = ",".join(str(_trained(bench, name)) for name in ("biaffine", "attardi"))
    unlabelled = bench.saved("unlabelled.conllu", bench.sentences("train")[-30:])
    teaching = [f"teachers=[{teachers}]", f"data.unlabelled={unlabelled}", f"output={bench.work / 'student'}"]
    bench.command("distill", *_overrides(bench, "biaffine_small"), *teaching)
    return _same_on_the_cpu(bench.work / "student", _some(bench, "dev", 24), bench)


def _italian(bench: Bench) -> str:
    gold = list(nparse.read(SAMPLE / "dev.conllu"))
    same = _same_on_the_cpu(ITALIAN, text := " ".join(each.text for each in gold), bench)
    parsed = nparse.load(ITALIAN, str(bench.device), bfloat16=True).parse(text)
    expect((las := score_text(gold, parsed).las or 0) > 85, f"LAS {las:.1f} on the sample, in bfloat16")
    return f"{same}; LAS {las:.1f} on the sample, in bfloat16 if that is native"


def _traffic(name: str, most: int, bench: Bench) -> str:
    parser = nparse.load(ITALIAN if name == "italian" else _trained(bench, name), str(bench.device))
    use_layers(parser.main_model, cuda.LAYERS)
    if isinstance(decoder := parser.main_model.tree_decoder, GraphDecoder):
        decoder.kinds = None  # Mending doubled labels waits once more in each round.
    with torch.inference_mode():
        seen = traffic_of(partial(parser.parse_batch, _some(bench, "dev", 600), False), bench.device)
    found = f"{seen.waits} waits, of which {seen.copies_back} are copies back, and {seen.uploads} upload(s)"
    expect(0 < seen.waits + seen.uploads <= most, found)
    return found


CHECKS: dict[str, Check] = {
    **{f"model={name}": partial(_model, name) for name in choices("model")},
    "a fine-tuned pretrained encoder": _fine_tuning,
    "a pipeline": _pipeline,
    "an ensemble": _ensemble,
    "distillation": _distillation,
    "italian, from raw text": _italian,
    "one batch of stack_lstm": partial(_traffic, "stack_lstm", 9),
    "one batch of shi": partial(_traffic, "shi", 9),
    "one batch of italian": partial(_traffic, "italian", 13),
}
