"""Percentages as an SVG chart."""

import math
from collections.abc import Mapping

from nparse.drawing.arcs import escape
from nparse.drawing.curves import COLOURS

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM, _LINE = 900, 280, 40, 12, 36, 18


def dot_chart(series: Mapping[str, Mapping[str, float]], title: str) -> str:
    """Return an SVG image with a dot for each series in each category. Dots, unlike bars, need no zero."""
    categories = list(dict.fromkeys(category for values in series.values() for category in values))
    if not categories:
        return ""
    every = [value for values in series.values() for value in values.values()]
    step = next(step for step in (1, 2, 5, 10, 20) if max(every) - min(every) <= 7 * step)
    low = step * math.floor(min(every) / step)
    high = max(step * math.ceil(max(every) / step), low + step)
    slot = (_WIDTH - _LEFT) / len(categories)

    def height(value: float) -> float:
        return round(_TOP + (_HEIGHT - _TOP - _BOTTOM) * (high - value) / (high - low), 1)

    marks = []
    for index, category in enumerate(categories):
        left = _LEFT + index * slot
        if index % 2:
            marks.append(f'<rect fill="#f4f6f8" x="{left:.1f}" width="{slot:.1f}" height="{_HEIGHT}"/>')
        marks.append(f'<text x="{left + slot / 2:.1f}" y="{_HEIGHT - 12}">{escape(category[:16])}</text>')
    for tick in range(low, high + 1, step):
        marks.append(f'<path stroke="#ddd" d="M{_LEFT} {height(tick)}H{_WIDTH}"/>')
        marks.append(f'<text x="{_LEFT / 2}" y="{height(tick) + 4}">{tick}</text>')
    spacing, key_x, key_y = min(14, 0.8 * slot / len(series)), _LEFT, _HEIGHT + _LINE
    for rank, (name, values) in enumerate(series.items()):
        colour = COLOURS[rank % len(COLOURS)]
        if key_x + (key_width := 30 + 6 * len(name)) > _WIDTH:
            key_x, key_y = _LEFT, key_y + _LINE
        marks.append(f'<rect x="{key_x}" y="{key_y - 8}" width="8" height="8" rx="4" fill="{colour}"/>')
        marks.append(f'<text x="{key_x + 12}" y="{key_y}" text-anchor="start">{escape(name)}</text>')
        key_x += key_width
        for category, value in values.items():
            x = _LEFT + (categories.index(category) + 0.5) * slot + (rank - (len(series) - 1) / 2) * spacing
            marks.append(
                f'<circle cx="{x:.1f}" cy="{height(value)}" r="4" fill="{colour}">'
                f"<title>{escape(f'{name}, {category}: {value:.2f}')}</title></circle>"
            )
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="chart" viewBox="0 0 {_WIDTH} {key_y + 8}" '
        f'role="img" aria-label="{escape(title)}" '
        'font-family="sans-serif" font-size="11" text-anchor="middle" fill="#555">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(marks)}</svg>'
    )
