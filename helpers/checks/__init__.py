"""The machinery of a check: a probe that calls a function and a judge of what came back.

Nothing here knows any particular exercise. docs/method.md explains the statistics.
"""
