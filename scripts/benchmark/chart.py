"""LAS against words a second, as a picture."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

_PLACES = [
    ((6, 0), "left", "center"),
    ((-6, 0), "right", "center"),
    ((0, 5), "center", "bottom"),
    ((0, -5), "center", "top"),
    ((4, 4), "left", "bottom"),
    ((4, -4), "left", "top"),
    ((-4, 4), "right", "bottom"),
    ((-4, -4), "right", "top"),
]
"""Where a label may stand, the best first: its offset in points, and its alignments."""


def write_chart(points: Mapping[str, tuple[float, float]], peers: Collection[str], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure((8, 4.8), layout="constrained")
    axes = figure.subplots()
    for name, point in points.items():
        colour, marker = ("#d55e00", "s") if name in peers else ("#0072b2", "o")
        axes.scatter(*point, color=colour, marker=marker, zorder=2)
    axes.set(xscale="log", xlabel="words a second, file to file", ylabel="test LAS")
    axes.xaxis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    axes.margins(x=0.3)
    axes.grid(color="#e5e5e5")
    figure.draw_without_rendering()
    _label(axes, points)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})


def _label(axes: Any, points: Mapping[str, tuple[float, float]]) -> None:
    """Put each name where it covers the fewest points and earlier names."""
    from matplotlib.transforms import Bbox

    taken = [Bbox([place, place]).padded(4) for place in axes.transData.transform(list(points.values()))]
    for name, point in points.items():
        labels = [
            axes.annotate(name, point, offset, textcoords="offset points", ha=across, va=up, fontsize=8)
            for offset, across, up in _PLACES
        ]
        best = min(labels, key=lambda label: label.get_window_extent().count_overlaps(taken))
        taken.append(best.get_window_extent())
        for label in set(labels) - {best}:
            label.remove()
