"""The exercises, one module a unit, and the means to add more. See docs/exercises.md."""

from helpers.exercises.custom import distribution_exercise, rate_exercise
from helpers.exercises.registry import register

__all__ = ["distribution_exercise", "rate_exercise", "register"]
