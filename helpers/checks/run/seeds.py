"""How one seed becomes the independent random streams of a check."""

import hashlib
import hmac
import zlib

import numpy as np

#: When this environment variable is set, `check` takes it as the course's secret seed.
COURSE_SEED_VARIABLE = "SIMCOURSE_SEED"

CASES, STUDENT, JUDGE, AUDIT = range(4)


def exercise_seed(course_seed: str, name: str) -> int:
    """The seed of one exercise in a course. The course's seed cannot be worked out from it."""
    digest = hmac.digest(course_seed.encode(), name.encode(), hashlib.sha256)
    return int.from_bytes(digest[:16], "big")


def stream(seed: int, name: str, purpose: int, case: int = 0) -> np.random.PCG64:
    """The bit generator for one purpose in one case of one exercise."""
    key = (zlib.crc32(name.encode()), purpose, case)
    return np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key))
