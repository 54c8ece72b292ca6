"""The model answers, read from the solution notebooks, which are their one source."""

import ast
import linecache
import re
from functools import cache

from scipy import stats

from helpers.course import editions


@cache
def _cells():
    """For each exercise: its notebook's imports and earlier answers, its statement, its answer."""
    found = {}
    for path in editions.notebooks_in(editions.SOLUTIONS):
        notebook = editions.read(path)
        names, earlier = editions.exercise_points(notebook), []
        for before, cell in zip(notebook.cells, notebook.cells[1:]):
            if (name := editions.grade_id(cell)) in names:
                found[name] = "\n".join(earlier), before.source, cell.source
                earlier.append(cell.source)
            elif cell.cell_type == "code":
                nodes = ast.parse(cell.source).body
                imports = [n for n in nodes if isinstance(n, (ast.Import, ast.ImportFrom))]
                earlier += [ast.unparse(node) for node in imports]
    return found


def source(name):
    return _cells()[name][2]


def bug_to_find(name):
    """The faulty code that a find-the-bug exercise shows in its statement, if this is one."""
    shown = re.search(rf"```python\n(def {name}\(.*?)```", _cells()[name][1], re.S)
    return shown[1] if shown else None


def _t_interval(sample, level):
    return stats.ttest_1samp(sample, 0).confidence_interval(level)


def run_as_cell(code, namespace):
    """Run code as a notebook does, with its source on record."""
    file = f"<cell {hash(code)}>"
    linecache.cache[file] = len(code), None, code.splitlines(True), file
    exec(compile(code, file, "exec"), namespace)


def function(name, code=None):
    """The model answer, or what `code` defines in its place."""
    # A find-the-bug statement leaves `t_interval` to the student.
    namespace = {"__name__": "answer", "t_interval": _t_interval}
    run_as_cell(_cells()[name][0], namespace)
    run_as_cell(code or source(name), namespace)
    return namespace[name]
