"""Calls an answer: its random numbers, its time limits, and the form of what it returns."""
