"""A run's learning curves, in SVG: the loss on the left, and the dev scores on the right."""

import math
from collections.abc import Mapping

from nparse.drawing.arcs import escape

Series = Mapping[str, Mapping[int, float]]
"""Each line's value by epoch."""

COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333", "#7b4fc9", "#8c8c00"]
_PANEL, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 460, 300, 50, 110, 30, 40


def draw_curves(panels: Mapping[str, Series]) -> str:
    """Return an SVG image with a panel under each title."""
    groups = (
        f'<g transform="translate({index * _PANEL})">{_panel(title, series)}</g>'
        for index, (title, series) in enumerate(panels.items())
    )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{len(panels) * _PANEL}" height="{_HEIGHT}" '
        'font-family="sans-serif" font-size="12" fill="#444" text-anchor="middle">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(groups)}</svg>\n'
    )


def _ticks(low: float, high: float, least_step: float) -> list[float]:
    """Return round values that span the range, in six steps or fewer."""
    rough = max((high - low) / 5, least_step)
    unit = 10 ** math.floor(math.log10(rough))
    step = next(factor * unit for factor in (1, 2, 5, 10) if factor * unit >= rough)
    first = math.floor(low / step)
    return [step * index for index in range(first, max(math.ceil(high / step), first + 1) + 1)]


def _panel(title: str, series: Series) -> str:
    lines = {name: {x: y for x, y in each.items() if math.isfinite(y)} for name, each in series.items()}
    lines = {name: points for name, points in lines.items() if points}
    values = [value for points in lines.values() for value in points.values()] or [0]
    across = _ticks(0, max(map(max, lines.values()), default=1), 1)
    up, right, ground = _ticks(min(values), max(values), 0.001), _PANEL - _RIGHT, _HEIGHT - _BOTTOM

    def x(epoch: float) -> float:
        return round(_LEFT + (right - _LEFT) * epoch / across[-1], 1)

    def y(value: float) -> float:
        return round(ground - (ground - _TOP) * (value - up[0]) / (up[-1] - up[0]), 1)

    marks = [
        f'<text x="{(_LEFT + right) / 2}" y="18" font-weight="bold">{escape(title)}</text>',
        f'<text x="{(_LEFT + right) / 2}" y="{_HEIGHT - 6}">epoch</text>',
        *(f'<text x="{x(tick)}" y="{ground + 16}">{tick:g}</text>' for tick in across),
        *(f'<path stroke="#ddd" d="M{_LEFT} {y(tick)}H{right}"/>' for tick in up),
        *(f'<text x="{_LEFT - 6}" y="{y(tick) + 4}" text-anchor="end">{tick:g}</text>' for tick in up),
    ]
    for index, (name, points) in enumerate(lines.items()):
        colour, path = COLOURS[index % len(COLOURS)], " ".join(f"{x(a)},{y(b)}" for a, b in points.items())
        epoch, last = [*points.items()][-1]
        marks += [
            f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>',
            f'<circle cx="{x(epoch)}" cy="{y(last)}" r="3" fill="{colour}"/>',
            f'<text x="{right + 10}" y="{_TOP + 4 + 16 * index}" text-anchor="start" fill="{colour}">'
            f"{escape(name)} {last:.2f}</text>",
        ]
    return "".join(marks)
