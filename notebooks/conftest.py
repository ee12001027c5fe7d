"""Under pytest, a notebook writes to an empty folder and its last cell compares that with the committed results."""

import os
import tempfile

import pytest

from gacore.reporting.study import CHECK_VARIABLE


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("nbval", False):
        folder = tempfile.TemporaryDirectory()
        os.environ[CHECK_VARIABLE] = folder.name
        config.add_cleanup(folder.cleanup)
