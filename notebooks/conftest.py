"""Under pytest, a notebook writes to an empty folder and its last cell compares that with the committed results."""

import os
import tempfile

import pytest

from gacore.notebook.studies import CHECK_VARIABLE
from gacore.runner.collection import committed_notebooks, missing_packages


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("nbval", False):
        folder = tempfile.TemporaryDirectory()
        os.environ[CHECK_VARIABLE] = folder.name
        config.add_cleanup(folder.cleanup)


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    """A user's own notebook has no committed results to be compared with, and one that lacks a package has others."""
    committed = committed_notebooks(config.rootpath)
    others = [item for item in items if item.path.suffix == ".ipynb" and item.path not in committed]
    config.hook.pytest_deselected(items=others)
    items[:] = [item for item in items if item not in others]
    missing = {path: missing_packages(path) for path in committed}
    for item in items:
        if names := missing.get(item.path):
            item.add_marker(pytest.mark.skip(f"its committed results need {' and '.join(names)}, which is missing"))
