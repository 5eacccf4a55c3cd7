"""The look that every figure shares."""

from dataclasses import dataclass
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"]
STYLE: dict = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "font.size": 9.5,
    "legend.frameon": False,
    "text.parse_math": False,  # a column called "fee in $" is text
}


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    png: bytes


def grid(rows: int, columns: int, height: float, sharey: bool = False) -> tuple[Figure, np.ndarray]:
    """`height` is a row's, in inches."""
    figure = Figure(figsize=(10.5, rows * height + 0.7), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, sharey=sharey)


def shared_legend(figure: Figure) -> None:
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=len(entries))


def finish(figure: Figure, name: str, title: str, caption: str) -> Picture:
    figure.suptitle(title, fontweight="bold")
    png = BytesIO()
    figure.savefig(png, format="png", dpi=110, metadata={"Software": None})
    return Picture(name, caption, png.getvalue())
