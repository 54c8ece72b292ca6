"""Runs a notebook's code in a process of its own, and brings back nothing but plain data.

`launcher` and `supervisor` run on the grader's side. `server` and `session`, with `steps`, `shell`,
`versions` and `outputs`, run on the student's. `messages` is what the two sides share.

`guard` stops accidents on every system. `confine` adds the system's own confinement, which is
`landlock` and `seccomp` on Linux and `seatbelt` on macOS. `trial` tests that at start-up, and
`consent` asks the user if it does not hold.
"""
