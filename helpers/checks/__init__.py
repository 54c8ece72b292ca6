"""The machinery of a check. Start at `check`, which shows the whole of one.

Nothing here knows any particular exercise. docs/method.md explains the statistics.
"""
