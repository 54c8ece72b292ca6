"""How long each solution notebook takes to run, kernel start included: under 30 s is the target.

python -m benchmarks.notebooks
"""

import shutil
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from helpers.course import editions, rerun

TARGET_SECONDS = 30


def main() -> int:
    seconds = {}
    with TemporaryDirectory() as folder:
        for path in editions.notebooks_in(editions.SOLUTIONS):
            started = time.perf_counter()
            rerun.rerun(Path(shutil.copy(path, folder)))
            seconds[path.stem] = time.perf_counter() - started
            print(f"{path.stem:36}{seconds[path.stem]:5.1f} s", flush=True)
    return 0 if max(seconds.values()) < TARGET_SECONDS else 1


if __name__ == "__main__":
    sys.exit(main())
