import os

import pytest

from helpers.grading.sandbox import consent

# The tests grade only their own notebooks, also on systems that cannot confine them.
os.environ[consent.VARIABLE] = "1"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share fixtures, and so one worker. nbval's share none, and fill the end."""
    for item in items:
        if item.path.name != "test_nbval.py":
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
