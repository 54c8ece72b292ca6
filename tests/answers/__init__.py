"""Right and wrong answers to every exercise, one module a unit. All are written for the tests."""
