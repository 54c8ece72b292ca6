"""Empty, labelled axes in the course's style."""

import matplotlib.pyplot as plt
from cycler import cycler
from matplotlib.axes import Axes

from helpers import palette

_STYLE = {
    "axes.prop_cycle": cycler(color=palette.CYCLE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "image.cmap": "cividis",
    "legend.fontsize": 9,
    "legend.frameon": False,
}


def panels(*labels: tuple[str, ...], share: bool = False, height: float = 3.0) -> list[Axes]:
    """Axes side by side, one for each `(xlabel, ylabel)` or `(xlabel, ylabel, title)`.

    With `share`, they all have the same scales.
    """
    plt.style.use(_STYLE)
    size = (6.4 if len(labels) == 1 else 8.4, height)
    _, grid = plt.subplots(
        1,
        len(labels),
        figsize=size,
        sharex=share,
        sharey=share,
        squeeze=False,
        layout="constrained",
    )
    for ax, (xlabel, ylabel, *title) in zip(grid[0], labels):
        ax.set(xlabel=xlabel, ylabel=ylabel, title="".join(title))
    return list(grid[0])


def axes(xlabel: str, ylabel: str, title: str = "", height: float = 3.2) -> Axes:
    """One set of Matplotlib axes."""
    return panels((xlabel, ylabel, title), height=height)[0]
