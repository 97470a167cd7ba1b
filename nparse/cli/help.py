"""A verb's help. It is made of the commented YAML files, so that each setting is described once."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from typing import Any

import yaml

from nparse.config.compose import compose_settings
from nparse.config.files import CONFIGS, choices
from nparse.config.overrides import sort_overrides
from nparse.settings import descriptions_of, leaves, to_plain, type_at

_SETTING = re.compile(r"([\w.]+): (\S.*?)(?: +# (.*))?")
_USUAL = ("data.dir", "data.train", "data.dev", "output", "pipeline", "init", "resume", "trainer.epochs")


def help_text(verb: str, options: type, arguments: Sequence[str]) -> str:
    sections = [f"Usage: nparse {verb} [--multirun] [key=value ...]", _body(verb)]
    if type_at(options, "trainer"):
        sections += _training_sections(
            verb, options, [each for each in arguments if each not in ("--help", "-h")]
        )
    if type_at(options, "for_runs"):
        sections += [f"study={name}\n{_body(f'study/{name}')}" for name in choices("study")]
    if type_at(options, "max_line"):
        sections.append(_body("reading"))
    return "\n\n".join(sections)


def _body(name: str, prefix: str = "") -> str:
    blocks = (CONFIGS / f"{name}.yaml").read_text(encoding="utf-8").strip().split("\n\n")
    text = "\n\n".join(block for block in blocks if not block.startswith(("defaults:", "# @package")))
    return re.sub(r"(?m)^(?=\w)", prefix, text)


def _training_sections(verb: str, options: type, arguments: Sequence[str]) -> list[str]:
    """Show the values that these arguments give, the usual settings first. A model's own need torch."""
    settings = compose_settings(verb, sort_overrides(arguments, options), spell_out=bool(arguments))
    values = dict(leaves(settings))
    bodies = [_body("run"), _body("data/sample", "data."), _body("trainer/default", "trainer.")]
    lines, usual = [], {}
    for line in "\n\n".join([*bodies, _body("pipeline"), _body("empty_nodes")]).splitlines():
        if (match := _SETTING.fullmatch(line)) and match[1] in values:
            line = _line(match[1], values[match[1]], match[3])
        if match and match[1] in _USUAL:
            usual[match[1]] = line
        else:
            lines.append(line)
    groups = [f"{group}= {' '.join(choices(group))}" for group in ("model", "data")]
    sections = ["\n".join(groups), "\n".join(usual[key] for key in _USUAL), "\n".join(lines)]
    return [*sections, "\n".join(_model_lines(settings["model"]))] if arguments else sections


def _model_lines(model: Mapping[str, Any]) -> Iterator[str]:
    from nparse.model.blueprint import MAIN, Blueprint

    def lines(prefix: str, settings: Any) -> Iterator[str]:
        descriptions = descriptions_of(type(settings))
        for name, value in vars(settings).items():
            if is_dataclass(value):
                yield from lines(f"{prefix}{name}.", value)
            else:
                yield _line(prefix + name, to_plain(value), descriptions.get(name))

    blueprint = Blueprint.from_mapping(model)
    yield from lines("model.encoder.", blueprint.encoder.settings)
    for name, decoder in blueprint.decoders.items():
        yield from lines("model.decoder." if name == MAIN else f"model.decoders.{name}.", decoder.settings)


def _line(key: str, value: object, description: str | None) -> str:
    setting = f"{key}: {yaml.safe_dump([value], default_flow_style=True, width=1000).strip()[1:-1]}"
    return f"{setting:<32} # {description}" if description else setting
