"""The cells of a new sheet, which show how each kind of exercise is declared."""

from nbformat import NotebookNode, v4

_CELLS = '''\
import numpy as np

from helpers.exercises import estimate, exercise, number
----
text:## Exercise 1 (2 points)

Roll `dice` fair dice, and return the highest face. Replace this example with a problem of your own.
----
@exercise(cases=[{"dice": 2}, {"dice": 5}], points=2)
def highest_face(dice, rng):
    """Return the highest face."""
    return rng.integers(1, 7, dice).max()


highest_face.wrong("`rng.integers` never gives its upper limit.", replace=("1, 7", "1, 6"))
----
text:## Exercise 2 (2 points)

Estimate the mean of the highest face from `runs` runs. Return a 95% confidence interval.
----
@estimate(cases=[{"dice": 3, "runs": 300}, {"dice": 2, "runs": 200}], points=2)
def mean_highest(dice, runs, rng):
    """Return the interval, as (low, high)."""
    faces = rng.integers(1, 7, (runs, dice)).max(axis=1)
    half_width = 1.96 * faces.std(ddof=1) / np.sqrt(runs)
    return faces.mean() - half_width, faces.mean() + half_width
----
text:## Exercise 3 (1 point)

Set `at_least_one_six` to the probability that three dice show at least one six.
----
number("at_least_one_six", 1 - (5 / 6) ** 3, tolerance=0.001, points=1)
----
text:## Exercise 4 (1 point)

What happens to the highest face as the number of dice grows, and why?
----
text:**Answer (1 point).** It is 6 with a probability that tends to 1, because the probability of \
no six is $(5/6)^n$.'''


def cells(name: str) -> list[NotebookNode]:
    opening = f"text:# {name}\n\nWrite each answer, run its cell, and then run the check below it."
    return [
        v4.new_markdown_cell(source.removeprefix("text:"), id=f"cell-{at}")
        if source.startswith("text:")
        else v4.new_code_cell(source, id=f"cell-{at}")
        for at, source in enumerate([opening, *_CELLS.split("\n----\n")])
    ]
