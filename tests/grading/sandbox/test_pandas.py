"""A student may use pandas, and those who do not use it never wait for it to load."""

import subprocess
import sys
import zoneinfo

from helpers.grading.notebook.ipynb import read_cells
from helpers.grading.notebook.units import solved_units
from helpers.grading.run.marking import Marker
from helpers.grading.sandbox import confine
from helpers.grading.sandbox.launcher import launcher
from tests.grading.drafts import CAMERA, UNIT, Draft
from tests.grading.tools import SECRET

ANSWER = """
import sys
print("pandas" in sys.modules)
import pandas as pd
from helpers.data import read_durations
log = pd.read_csv("log.csv", parse_dates=["start", "end"])
# The clocks went forward that night, so this is one hour.
start, end = (log[name].dt.tz_localize("Europe/London")[0] for name in ("start", "end"))
one = (end - start) / pd.Timedelta(hours=1)
print(one, read_durations("log.csv", ("start", "end")))

def camera_probability(p, window, new_window):
    return one - (1 - p) ** (new_window / window)
"""


def test_an_answer_that_reads_a_file_beside_it_with_pandas_is_marked(tmp_path):
    log = tmp_path / "log.csv"
    log.write_text("start,end\n2025-03-30 00:30,2025-03-30 02:30\n")
    cells = read_cells(Draft.quick().write(CAMERA, ANSWER).bytes())[0]
    with launcher([]) as sandbox:
        marked = Marker(sandbox, SECRET, 30).mark(cells, solved_units(None)[UNIT], {log.name: log})
    shown = next(out for piece, out in marked.outputs.items() if "read_csv" in piece.cell.source)
    assert (shown.error, shown.text) == ("", "False\n1.0 [120.]\n")
    assert marked.results[CAMERA].passed


def test_time_zones_can_be_read_wherever_python_keeps_them(tmp_path, monkeypatch):
    monkeypatch.setattr(zoneinfo, "TZPATH", (str(tmp_path),))
    assert str(tmp_path.resolve()) in confine.library_paths([])[0]


def test_nothing_loads_pandas_before_it_is_needed():
    code = (
        "import sys, helpers.cli, helpers.data, helpers.sim.fitting\n"
        "import helpers.grading.batch, helpers.grading.export.command\n"
        "helpers.check(len, 'race'); helpers.data.load_coal_disasters(); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "helpers.data.rows" in loaded and "pandas" not in loaded
