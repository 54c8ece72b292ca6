"""How an author declares exercises (see docs/authoring.md), and the course's own exercises."""

from helpers.exercises.authoring.declaring import estimate, exercise, number
from helpers.exercises.custom import distribution_exercise, rate_exercise
from helpers.exercises.loading import load_keys
from helpers.exercises.registry import register

__all__ = [
    "distribution_exercise",
    "estimate",
    "exercise",
    "load_keys",
    "number",
    "rate_exercise",
    "register",
]
