"""How an author declares exercises. See docs/authoring.md."""

from helpers.checks.exercise import Case, Criterion, Given, Made
from helpers.exercises.authoring.declaring import estimate, exercise, number
from helpers.exercises.authoring.notebook import SolutionNotebook
from helpers.exercises.custom import distribution_exercise, rate_exercise
from helpers.exercises.exact import ExactTest, same_values
from helpers.exercises.loading import load_keys

__all__ = [
    "Case",
    "Criterion",
    "ExactTest",
    "Given",
    "Made",
    "SolutionNotebook",
    "distribution_exercise",
    "estimate",
    "exercise",
    "load_keys",
    "number",
    "rate_exercise",
    "same_values",
]
