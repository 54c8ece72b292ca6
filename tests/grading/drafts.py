"""Made-up work on unit 7: right and wrong answers, and a notebook to write them into."""

import copy
import json
import re
from functools import cache

from helpers.course import editions
from helpers.exercises import registry

UNIT = "07_poisson_process"
WRITTEN = "traffic_lights"
CAMERA, GAPS, SORTED, VARIATE = EXERCISES = (
    "camera_probability",
    "poisson_process",
    "poisson_process_sorted",
    "sample_poisson",
)

RIGHT = {
    CAMERA: """\
def camera_probability(p, window, new_window):
    rate = -np.log(1 - p) / window
    return 1 - np.exp(-rate * new_window)""",
    GAPS: """\
def poisson_process(rate, horizon, rng):
    times = []
    clock = -np.log(1 - rng.random()) / rate
    while clock <= horizon:
        times.append(clock)
        clock += -np.log(1 - rng.random()) / rate
    return np.array(times)""",
    SORTED: """\
def poisson_process_sorted(rate, horizon, rng):
    n = rng.poisson(rate * horizon)
    return np.sort(horizon * rng.random(n))""",
    VARIATE: """\
def sample_poisson(mean, size, rng):
    counts = np.zeros(size, dtype=int)
    totals = -np.log(1 - rng.random(size))
    while (inside := totals <= mean).any():
        counts[inside] += 1
        totals -= np.log(1 - rng.random(size))
    return counts""",
}

#: Typical mistakes: the exercise, and its wrong answer.
MISTAKES = {
    "scales_the_chance": (
        CAMERA,
        "def camera_probability(p, window, new_window):\n    return p * new_window / window",
    ),
    "rate_as_mean": (GAPS, RIGHT[GAPS].replace("/ rate", "* rate")),
    "counts_one_too_many": (VARIATE, RIGHT[VARIATE].replace("np.zeros", "np.ones")),
}

ESSAY = (
    "The rate is not steady: hardly any cars pass on red, and a bunch passes on green. So the "
    "counts vary more than their mean, and more windows are empty than a Poisson model predicts."
)


@cache
def _edition(unit):
    return json.loads((editions.NOTEBOOKS / f"{unit}.ipynb").read_bytes())


def points(unit=UNIT):
    return editions.exercise_points(editions.read(editions.NOTEBOOKS / f"{unit}.ipynb"))


def advice(kind):
    """How the advice on one of MISTAKES begins, as far as it reads the same in HTML."""
    named = {"scales_the_chance": "proportional", "counts_one_too_many": "counts_overshoot"}
    known = registry.find(MISTAKES[kind][0]).mistakes
    text = next(mistake.advice for mistake in known if mistake.name == named.get(kind, kind))
    return re.match(r"[\w ,.]{20,}", text)[0]


class Draft:
    """A student's copy of a notebook. Each change returns the draft, so that changes chain."""

    def __init__(self, notebook=None):
        self.notebook = copy.deepcopy(notebook or _edition(UNIT))
        self.cells = self.notebook["cells"]

    @classmethod
    def blank(cls, unit=UNIT):
        return cls(_edition(unit))

    @classmethod
    def perfect(cls):
        draft = cls().write(WRITTEN, ESSAY)
        for name, source in RIGHT.items():
            draft.write(name, source)
        return draft

    @classmethod
    def quick(cls):
        """Only the first exercise is answered, which takes no time to mark."""
        return cls().write(CAMERA, RIGHT[CAMERA])

    def index(self, grade_id):
        ids = [cell["metadata"].get("nbgrader", {}).get("grade_id") for cell in self.cells]
        return ids.index(grade_id)

    def write(self, grade_id, source):
        self.cells[self.index(grade_id)]["source"] = source
        return self

    def add(self, source, after, kind="code", offset=1):
        cell = {"cell_type": kind, "id": f"new-{len(self.cells)}", "metadata": {}, "source": source}
        cell |= {"execution_count": None, "outputs": []} if kind == "code" else {}
        self.cells.insert(self.index(after) + offset, cell)
        return self

    def duplicate(self, grade_id, source=None):
        cell = copy.deepcopy(self.cells[self.index(grade_id)])
        self.cells.insert(self.index(grade_id) + 1, cell | {"source": source or cell["source"]})
        return self

    def delete(self, grade_id):
        del self.cells[self.index(grade_id)]
        return self

    def strip_metadata(self):
        self.notebook["metadata"] = {}
        for cell in self.cells:
            cell["metadata"] = {}
            del cell["id"]
        return self

    def text(self):
        return json.dumps(self.notebook, indent=1, ensure_ascii=False) + "\n"

    def bytes(self):
        return self.text().encode()

    def save(self, path):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.bytes())
        return path
