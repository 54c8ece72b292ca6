"""Pictures and sliders for the lessons. Every set of axes is made with its labels."""

from helpers.show.figures import axes, panels
from helpers.show.plots import bars, counting_path, curve, histogram, path, reference, timelines
from helpers.show.sliders import explore

__all__ = [
    "axes",
    "bars",
    "counting_path",
    "curve",
    "explore",
    "histogram",
    "panels",
    "path",
    "reference",
    "timelines",
]
