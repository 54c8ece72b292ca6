import pytest

from helpers.exercises import registry


@pytest.fixture(autouse=True)
def _forget_what_is_declared(monkeypatch):
    monkeypatch.setattr(registry, "_added", {})
