"""Imports run one way, and the lists of dependencies agree."""

import ast
import graphlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]

# What each part of `helpers` may import, beside itself and the leaves.
LEAVES = {"errors", "palette", "arguments", "files", "browser"}
MAY_IMPORT = {
    "__init__": {"exercises", "problems"},
    "cli": {"learner", "grading", "course", "site"},
    "learner": {"grading", "course", "exercises", "keys", "checks"},
    "grading": {"data", "course", "problems", "exercises", "keys", "checks"},
    "site": {"course", "problems", "exercises", "keys", "sim"},
    "course": {"problems", "exercises", "keys"},
    "problems": {"exercises", "checks"},
    "exercises": {"keys", "checks"},
    "keys": {"checks"},
    "show": {"sim"},
}
# A part of `helpers.grading` imports only those on lower floors.
FLOORS = [
    {"systems", "notebook", "sandbox"},
    {"book"},
    {"download", "sheets"},
    {"lms"},
    {"similar"},
    {"intake", "run", "reports"},
    {"export", "desk", "term"},
    {"batch", "gradescope", "merge", "question", "__init__"},
]


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def imported(path):
    """What a file imports from `helpers`, even inside a function or only for typing."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name for name in names if name.startswith("helpers."))


IMPORTS = {module_name(path): set(imported(path)) for path in (ROOT / "helpers").rglob("*.py")}


def module_of(name):
    return name if name in IMPORTS else name.rpartition(".")[0]


def test_imports_run_one_way():
    for module, names in IMPORTS.items():
        part = module.split(".")[1]
        allowed = {part} | LEAVES | MAY_IMPORT.get(part, set())
        assert {name.split(".")[1] for name in names} <= allowed, module


def test_grading_imports_only_from_lower_floors():
    floor = {part: number for number, parts in enumerate(FLOORS) for part in parts}
    for module, names in IMPORTS.items():
        if module.startswith("helpers.grading."):
            part = module.split(".")[2]
            used = {name.split(".")[2] for name in names if name.startswith("helpers.grading.")}
            assert not [other for other in used - {part} if floor[other] >= floor[part]], module


def test_no_modules_import_each_other_in_a_circle():
    graph = {module: set(map(module_of, names)) for module, names in IMPORTS.items()}
    order = list(graphlib.TopologicalSorter(graph).static_order())
    assert order.index("helpers.checks.report.card") < order.index("helpers.checks.report.result")


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("from helpers import check; check(len, 'race')", {"nbgrader", "jupyterlab", "nbformat"}),
        (
            "from helpers.sim import estimation, fitting, inventory, queues",
            {"matplotlib", "IPython"},
        ),
    ],
)
def test_the_student_side_stays_light(code, absent):
    command = [sys.executable, "-c", f"{code}; import sys; print(*sys.modules)"]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT).stdout
    assert absent.isdisjoint(loaded.split())


def test_the_conda_environment_is_in_step():
    listed = re.findall(r"^  - (\S+)$", (ROOT / "environment.yml").read_text("utf-8"), re.M)
    others = ["conda-forge", f"python{PROJECT['requires-python']}", "pip", "pip:"]
    assert sorted(listed) == sorted(PROJECT["dependencies"] + others)


def pins(name):
    return [Requirement(line) for line in (ROOT / name).read_text("utf-8").splitlines()]


@pytest.mark.parametrize(
    ("name", "extras"), [("requirements.txt", []), ("requirements-dev.txt", ["site", "test"])]
)
def test_the_pins_meet_the_projects_needs(name, extras):
    needs = PROJECT["dependencies"] + sum((PROJECT["optional-dependencies"][e] for e in extras), [])
    for need in map(Requirement, needs):
        found = [pin for pin in pins(name) if pin.name == canonicalize_name(need.name)]
        versions = [str(pin.specifier).removeprefix("==") for pin in found]
        assert versions and all(version in need.specifier for version in versions), need


def test_learners_get_the_versions_that_are_tested():
    def versions(name):
        return {(pin.name, str(pin.specifier)) for pin in pins(name)}

    assert versions("requirements.txt") <= versions("requirements-dev.txt")
