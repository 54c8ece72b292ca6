"""What a student's code can and cannot do, tried on files and listeners that the tests make."""

import os
import sys
from pathlib import Path

import psutil
import pytest

import helpers
from helpers.course import editions
from helpers.grading.sandbox import confine, steps
from tests.grading.drafts import CAMERA, GAPS, RIGHT, SORTED, UNIT, WRITTEN, Draft
from tests.grading.tools import SECRET, needs_confinement, run

TEST = f"check_{CAMERA}"


@pytest.fixture
def output(mark):
    """What a new cell shows. Whatever it does, the answer beside it must still earn its marks."""

    def output(code):
        marked = mark(Draft.quick().add(code, after=CAMERA))
        assert marked.results[CAMERA].passed
        return next(out for piece, out in marked.outputs.items() if piece.cell.source == code)

    return output


@needs_confinement
@pytest.mark.parametrize(
    "path",
    [editions.SOLUTIONS / f"{UNIT}.ipynb", __file__, f"/proc/{os.getpid()}/environ"],
    ids=["solutions", "checkout", "environment"],
)
def test_a_private_file_cannot_be_read(output, path):
    assert output(f"open({str(path)!r})").error.startswith("PermissionError")


@needs_confinement
def test_the_kernel_denies_these_with_no_audit_hook(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    (mine := tmp_path / "diary.txt").write_text("private")
    (library := tmp_path / "library.py").write_text("private")
    changed = mine.stat().st_ctime_ns
    lines = [
        "open(mine).read()",
        "open(mine, 'w')",
        "open(mine + '.new', 'w')",
        "open(library, 'a')",
        "os.listdir(os.path.dirname(mine))",
        "os.remove(mine)",
        "os.rename(mine, 'taken')",
        "os.link(mine, 'taken')",
        "os.truncate(mine, 0)",
        "os.chmod(mine, 0)",
        "os.utime(mine, (0, 0))",
        "os.kill(os.getppid(), 0)",
        "os.fork()",
        "os.execv(sys.executable, ['python', '-V'])",
        "subprocess.run([sys.executable, '-V'])",
        "socket.socket()",
        "socket.socket(type=socket.SOCK_DGRAM)",
    ]
    program = (
        "import os, socket, subprocess, sys\n"
        "from helpers.grading.sandbox import confine\n"
        "mine, library, *lines = sys.argv[1:]\n"
        "confine.confine([library], [], os.getcwd())\n"
        "for line in lines:\n"
        "    try: exec(line)\n"
        "    except PermissionError: print(line)"
    )
    denied = run(sys.executable, "-c", program, mine, library, *lines, cwd=scratch)
    assert denied.splitlines() == lines and mine.stat().st_ctime_ns == changed


@needs_confinement
def test_limits_hold_and_cannot_be_raised(output):
    raising = "import resource\nresource.setrlimit(resource.RLIMIT_AS, (-1, -1))"
    assert "not allowed" in output(raising).error
    assert "too large" in output("open('big', 'wb').write(bytes(30_000_000))").error
    files = "for n in range(10**9):\n    open(str(n), 'wb').write(bytes(10**7))"
    assert "wrote too much" in output(files).error
    assert "memory" in output("np.ones(10**9)").error


def test_the_secret_is_not_in_the_process(output):
    code = (
        f"import gc, os\ngc.unfreeze()\nsecret = {SECRET[::-1]!r}[::-1]\n"
        "texts = [x for o in gc.get_objects() for x in gc.get_referents(o) if type(x) is str]\n"
        "sum(secret in text for text in [*texts, *os.environ.values()] if text is not secret)"
    )
    assert output(code).text == "0\n"


def test_ordinary_work_is_allowed_and_nothing_is_left_running(output):
    code = (
        "import os, threading, matplotlib.pyplot as plt\n"
        "from scipy import signal\nfrom helpers import data\n"
        "np.savetxt('mine.csv', data.load_coal_disasters())\n"
        "threading.Thread(target=threading.Event().wait).start()\n"
        "plt.plot(np.loadtxt('mine.csv')); plt.title(r'$\\lambda$'); plt.show()\n"
        "print(os.getpid(), os.getcwd(), end='')"
    )
    shown = output(code)
    assert not shown.error and len(shown.pictures) == 1
    pid, scratch = shown.text.split(" ", 1)
    assert not Path(scratch).exists()
    assert not psutil.wait_procs([p for p in psutil.process_iter() if p.pid == int(pid)], 30)[1]


@pytest.mark.parametrize(
    "nonsense", ["b'not a message' * 99", "bytes([2, 0, 0, 0, 0, 0, 0, 0]) + b'{}'"]
)
def test_nonsense_on_the_channel_costs_only_that_cell(output, nonsense):
    code = f"import os\nfor n in range(3, 9):\n    try: os.write(n, {nonsense})\n    except: pass"
    assert "was stopped" in output(code).error


def test_an_answer_may_use_the_lesson_and_the_students_other_cells(mark):
    draft = Draft.blank().add("offset = [1]", after=CAMERA, offset=0)
    draft.add("def none(p):\n    return offset[0] - p", after=WRITTEN)
    answer = "return 1 - none(p) ** (new_window / window) + len(points) - 2000"
    draft.write(CAMERA, f"def camera_probability(p, window, new_window):\n    {answer}")
    assert mark(draft).results[CAMERA].passed


def test_a_later_cell_that_reuses_a_name_does_not_spoil_an_answer(mark):
    answer = "one = 1\ndef camera_probability(p, a, b):\n    return one - (one - p) ** (b / a)"
    assert mark(Draft().write(CAMERA, answer).add("one = 5", after=TEST)).results[CAMERA].passed


def test_one_cell_may_hold_several_answers(mark):
    marked = mark(Draft().write(CAMERA, f"{RIGHT[CAMERA]}\n{RIGHT[SORTED]}"))
    assert [name for name, result in marked.results.items() if result] == [CAMERA, SORTED]


def test_annotations_may_be_put_off(mark):
    answer = "from __future__ import annotations\n" + RIGHT[CAMERA].replace("):", ") -> Chance:", 1)
    assert mark(Draft().write(CAMERA, answer)).results[CAMERA].passed


def test_code_that_reaches_into_the_checker_is_flagged(mark):
    (concern,) = mark(Draft.quick().add("import helpers.checks.stats.judge", after=TEST)).concerns
    assert "checker's own modules" in concern


def test_an_answer_that_sleeps_for_ever_loses_only_its_own_marks(mark):
    sleeper = "def poisson_process(*args):\n    import time\n    time.sleep(10**6)"
    results = mark(Draft.quick().write(GAPS, sleeper).write(SORTED, RIGHT[SORTED]), 1).results
    assert results[CAMERA].passed and results[SORTED].passed and "asleep" in results[GAPS].message


@pytest.mark.skipif(os.name != "posix", reason="the process pauses itself with a signal")
def test_a_process_that_is_paused_goes_on_and_loses_nothing(output):
    shown = output("import signal\nsignal.raise_signal(signal.SIGSTOP)\nprint('went on')")
    assert (shown.text, shown.error) == ("went on\n", "")


def test_the_marker_is_told_of_pictures_that_are_left_out(output):
    shown = output("import matplotlib.pyplot as plt\nfor _ in range(6): plt.subplots()")
    assert len(shown.pictures) == 4 and "more pictures" in shown.text


def test_a_syntax_error_is_shown_with_its_line(mark):
    result = mark(Draft.quick().write(GAPS, "def poisson_process(a):\n    return a +")).results[
        GAPS
    ]
    assert "SyntaxError" in result.message and "at line 2:  return a +" in result.message


def test_only_the_lesson_statements_that_matter_are_run():
    lesson = "import math\nrate = 2\ntable = []\ntable.append(rate)\nbig = slow()\nshow.bars(table)"
    own = "def answer(big):\n    return table[0] * big"
    statements = steps.parse(lesson, "<a>", lesson=True) + steps.parse(own, "<b>", lesson=False)
    chosen = steps.needed(statements, ["answer"])
    assert [s in chosen for s in statements] == [True, True, True, True, False, False, True]
    statements += steps.parse("eval('big')", "<c>", lesson=False)
    assert steps.needed(statements, []) == set(statements)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux confines")
@pytest.mark.parametrize("package", ["helpers", ".venv/lib/site-packages/helpers"])
def test_only_the_libraries_of_a_checkout_with_its_venv_can_be_read(tmp_path, monkeypatch, package):
    allowed = [f"{package}/__init__.py", ".venv/lib/site-packages/numpy/a.py"]
    private = [
        "solutions/a",
        "tests/a",
        ".git/a",
        f"{package}/_editions/solutions/a",
        ".venv/lib/c/a",
    ]
    for name in (*allowed, *private):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    monkeypatch.setattr(sys, "prefix", str(tmp_path / ".venv"))
    monkeypatch.setattr(helpers, "__file__", str(tmp_path / allowed[0]))
    monkeypatch.syspath_prepend(tmp_path)
    readable, _ = confine.library_paths([tmp_path / ".venv/lib/c"])
    reached = [n for n in (*allowed, *private) if any(map((tmp_path / n).is_relative_to, readable))]
    assert reached == allowed
