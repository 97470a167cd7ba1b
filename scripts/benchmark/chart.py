"""LAS against words a second, as a picture."""

from collections.abc import Collection, Mapping
from pathlib import Path


def write_chart(points: Mapping[str, tuple[float, float]], peers: Collection[str], path: Path) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure((8, 4.8), layout="constrained")
    axes = figure.subplots()
    for name, point in points.items():
        colour, marker = ("#d55e00", "s") if name in peers else ("#0072b2", "o")
        axes.scatter(*point, color=colour, marker=marker, zorder=2)
        left = name.startswith(("biaffine, SuPar's sizes", "kg_graph"))  # These lie close to another.
        offset, side = ((-6, -3), "right") if left else ((6, -3), "left")
        axes.annotate(name, point, xytext=offset, textcoords="offset points", ha=side, fontsize=8)
    axes.set(xscale="log", xlabel="words a second, file to file", ylabel="test LAS")
    axes.xaxis.set_major_locator(matplotlib.ticker.LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.xaxis.set_minor_formatter("")
    axes.margins(x=0.3)
    axes.grid(color="#e5e5e5")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None})
