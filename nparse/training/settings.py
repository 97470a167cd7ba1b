"""The checked settings of a run. The files in ``configs`` give their defaults and meanings."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, Literal, NamedTuple

from nparse.config.options import DeviceOptions
from nparse.errors import NparseError
from nparse.settings import Amount, Count, Fraction, Positive, Rate, Size, from_mapping, to_plain
from nparse.text.habits import Habits
from nparse.training.trackers import TrackerName
from nparse.treebanks.splits import DataSettings


@dataclass(frozen=True)
class TrainerSettings:
    """See ``configs/trainer/default.yaml``."""

    epochs: Size
    max_steps: Size | None
    max_minutes: Positive | None
    patience: Size | None
    select: Literal["las", "uas", "tagged_las"]
    batch_words: Size
    batch_sentences: Size | None
    min_batches: Size | None
    optimizer: Literal["muon", "adam", "sgd", "adagrad"]
    muon_block: Size
    learning_rate: Amount
    beta1: Rate
    beta2: Rate
    epsilon: Positive
    weight_decay: Amount
    l2: Amount
    clip: Positive | None
    loss_per: Literal["word", "sentence", "batch"]
    schedule: Literal["linear", "constant", "exponential", "inverse", "halving"]
    warmup: Rate
    decay: Amount
    decay_steps: Size
    average: Rate
    precision: Literal["auto", "float32", "bfloat16", "float16"]
    stages: dict[str, dict[str, Any]]


@dataclass(frozen=True)
class TokenizerSettings:
    """Described in ``configs/pipeline.yaml``, as are the tagger's."""

    posts: tuple[Path, ...]
    text: tuple[Path, ...]
    word_lists: tuple[str, ...] | None
    habits: Habits
    network: dict[str, Any]
    trainer: TrainerSettings


@dataclass(frozen=True)
class TaggerSettings:
    share_vectors: bool
    encoder: dict[str, Any]
    trainer: TrainerSettings


@dataclass(frozen=True)
class GapSettings:
    """Described in ``configs/empty_nodes.yaml``."""

    encoder: dict[str, Any]
    decoder: dict[str, Any]
    trainer: TrainerSettings
    second_share: Positive


@dataclass(frozen=True, kw_only=True)
class RunSettings(DeviceOptions):
    """All settings of ``nparse train``. See ``configs/run.yaml``."""

    model: dict[str, Any]
    recipe: str
    target: str
    data: DataSettings
    trainer: TrainerSettings
    pipeline: bool
    tokenizer: TokenizerSettings
    tagger: TaggerSettings
    empty_nodes: bool
    gaps: GapSettings
    init: Path | None
    output: Path | None
    tracker: TrackerName | None
    seed: Count
    deterministic: bool
    resume: bool
    overwrite: bool
    record: dict[str, Any] | None
    for_launcher: tuple[str, ...] = ()
    # The parts of the model are checked by their own classes, which need torch.
    blueprint: ClassVar[Any]
    tagger_blueprint: ClassVar[Any]
    tokenizer_network: ClassVar[Any]

    def __post_init__(self) -> None:
        from nparse.model.blueprint import Blueprint
        from nparse.text.boundaries import BoundarySettings

        tagger = {
            "encoder": self.tagger.encoder,
            "decoder": {"name": "tagger"},
            "decoders": {"lemmatizer": {}},
        }
        vars(self).update(
            blueprint=Blueprint.from_mapping(self.model),
            tagger_blueprint=Blueprint.from_mapping(tagger, "tagger"),
            tokenizer_network=from_mapping(BoundarySettings, self.tokenizer.network, "tokenizer.network"),
        )
        if not self.data.single_root:
            self.blueprint.check_several_roots()
        if self.for_launcher and not self.data.folds:
            name = self.for_launcher[0].partition("=")[0]
            raise NparseError(
                f"{name}= is for sweeps and folds. Add --multirun or data.folds=N, or leave it out."
            )

    @property
    def default_name(self) -> str:
        """Of its folder in ``checkpoints``."""
        return str(self.model["name"])

    def to_config(self, of_path: Callable[[Path], str] = str) -> dict[str, Any]:
        """Return what a checkpoint records, and what a resumed run must repeat."""
        unused = ["tokenizer", "tagger"] * (not self.pipeline) + ["gaps"] * (not self.empty_nodes)
        unused += ["record", "for_launcher"]
        config = {key: value for key, value in to_plain(self, of_path).items() if key not in unused}
        config["model"] |= self.blueprint.to_mapping()
        if self.pipeline:
            config["tagger"]["encoder"] = self.tagger_blueprint.encoder.to_mapping()
        return config


@dataclass(frozen=True, kw_only=True)
class DistillSettings(RunSettings):
    """See ``configs/distill.yaml``."""

    teachers: tuple[Path, ...]
    method: Literal["soft", "trees", "cost", "tree_cost"]
    gold_weight: Fraction
    folds: Count | None
    fold_epochs: Size | None
    fold_cache: Path | None
    teacher_cache: Path | None
    int8: bool

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.data.folds:
            raise NparseError("data.folds is for train: teachers may have seen the sentences of every fold.")
        if not self.data.single_root:
            raise NparseError(
                "Teachers vote for trees with one root, so data.single_root=false is for train."
            )

    @property
    def default_name(self) -> str:
        return f"{self.model['name']}-distilled"


class Stage(NamedTuple):
    """A stretch of training with its own optimiser, from ``start`` to ``end`` as shares of the whole."""

    name: str
    start: float
    end: float
    settings: TrainerSettings


def plan_stages(settings: TrainerSettings, decoder_stages: tuple[str, ...]) -> list[Stage]:
    """Return the stages with a share above 0, in the decoder's order."""
    if set(settings.stages) != set(decoder_stages):
        raise NparseError(
            f"trainer.stages names {list(settings.stages)}, but this decoder has {list(decoder_stages)}."
        )
    if not decoder_stages:
        return [Stage("", 0, 1, settings)]
    shares = [settings.stages[name].get("share") for name in decoder_stages]
    weights = [share for share in shares if isinstance(share, int | float) and share >= 0]
    if len(weights) < len(shares) or not sum(weights):
        raise NparseError("Each of trainer.stages needs a share of 0 or more, and one of them above 0.")
    stages = []
    for index, name in enumerate(decoder_stages):
        changes = {key: value for key, value in settings.stages[name].items() if key != "share"}
        stage_settings = from_mapping(TrainerSettings, to_plain(settings) | changes, f"trainer.stages.{name}")
        if weights[index]:
            stages.append(
                Stage(
                    name,
                    sum(weights[:index]) / sum(weights),
                    sum(weights[: index + 1]) / sum(weights),
                    stage_settings,
                )
            )
    return stages
