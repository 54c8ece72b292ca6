"""A learner's commands: `start`, `check` and `update`. See docs/learners.md."""
