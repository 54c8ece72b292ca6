"""Time `read_arrivals` beside pandas: ``python -m benchmarks.reading``.

Every figure is a ratio within one run. The two sides take turns on the same made-up file, each
one's least processor time counts, and their answers are compared. pandas is told the format of the
dates, which is its fastest way, while `read_arrivals` has to work it out.
"""

import argparse
import platform
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.library import best_seconds
from helpers.arguments import Floats
from helpers.data import dates, read_arrivals

ROWS = 100_000
DAYS = 365
TARGET = 5
START = pd.Timestamp("2025-01-01")
#: The format of each column of a file. None stands for plain numbers.
FORMS: dict[str, list[str] | None] = {
    "01/31/2025 02:05:00 PM": ["%m/%d/%Y %I:%M:%S %p"],
    "01/31/25 14:05": ["%m/%d/%y %H:%M"],
    "2025-01-31 14:05:00": ["%Y-%m-%d %H:%M:%S"],
    "31 Jan 2025 14:05:00": ["%d %b %Y %H:%M:%S"],
    "January 31, 2025 02:05 PM": ["%B %d, %Y %I:%M %p"],
    "31/01/2025 and 14:05:00": ["%d/%m/%Y", "%H:%M:%S"],
    "2025-01-31 and 14:05:00": ["%Y-%m-%d", "%H:%M:%S"],
    "44045.25": None,
}


def write(path: Path, formats: list[str] | None, rows: int, days: int) -> None:
    seconds = np.sort(np.random.default_rng(1).integers(60, days * 86400, rows))
    stamps = START + pd.to_timedelta(seconds, unit="s")
    parts = [stamps.strftime(form) for form in formats] if formats else [(seconds / 60).round(2)]
    pd.DataFrame(dict(zip(["arrived", "at"], parts))).to_csv(path, index=False)


def with_pandas(path: Path, formats: list[str] | None) -> Floats:
    frame = pd.read_csv(path)
    if formats is None:
        return frame["arrived"].to_numpy()
    texts = frame["arrived"] + " " + frame["at"] if formats[1:] else frame["arrived"]
    stamps = pd.to_datetime(texts, format=" ".join(formats))
    return (stamps.to_numpy() - START.to_numpy()) / np.timedelta64(1, "m")


def with_ours(path: Path, formats: list[str] | None) -> Floats:
    dates._parse.cache_clear()  # or later rounds would gain from the first
    return read_arrivals(path, start=START if formats else None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=ROWS, help="arrivals in a file")
    parser.add_argument("--days", type=int, default=DAYS, help="days that they are spread over")
    parser.add_argument("--rounds", type=int, default=5, help="timings to take the best of")
    options = parser.parse_args()
    if min(options.rows, options.rounds) < 1 or options.days < 31:
        parser.error("--rows and --rounds must be at least 1, and --days at least 31")
    print(f"Python {platform.python_version()}, pandas {pd.__version__}, {platform.machine()}")
    print(f"{options.rows:,} rows over {options.days:,} days, best of {options.rounds}")
    print(f"\n{'form':<28}{'ours, ms':>10}{'pandas, ms':>12}{'ratio':>8}  at most {TARGET}")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "arrivals.csv")
        for name, formats in FORMS.items():
            write(path, formats, options.rows, options.days)
            tasks: list[Callable[[], Floats]] = [
                partial(read, path, formats) for read in (with_ours, with_pandas)
            ]
            if not np.array_equal(tasks[0](), tasks[1]()):
                raise SystemExit(f"the two sides read {name} differently")
            ours, theirs = best_seconds(tasks, options.rounds)
            verdict = "met" if ours <= TARGET * theirs else "MISSED"
            print(f"{name:<28}{1e3 * ours:>10.1f}{1e3 * theirs:>12.1f}", end="")
            print(f"{ours / theirs:>8.2f}  {verdict}")


if __name__ == "__main__":
    main()
