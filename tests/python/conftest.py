"""Notes which of the library's functions the tests reach through the package."""

from pathlib import Path

import pytest

from phimix import _calls

REACHED = set()


def note_first_call(name, declared):
    def first_call(*arguments):
        REACHED.add(name)
        _calls.function[name] = declared
        return declared(*arguments)

    _calls.function[name] = first_call


for entry in list(_calls.function.items()):
    note_first_call(*entry)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: "reached" in item.fixturenames)


@pytest.fixture
def reached(request):
    """A test that uses this runs last."""
    files = {item.path for item in request.session.items}
    if request.config.option.keyword or files != set(Path(__file__).parent.glob("test_*.py")):
        pytest.skip("needs all the other tests")
    return REACHED
