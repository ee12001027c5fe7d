"""One folder per paper. Its methods are built from `ga/`, and run on `engine/`, whose `Evaluator` does the counting.

Each folder has the same files, and the same names at its top:

- `__init__.py`: a table from the paper's steps to the code. Start here.
- `algorithm.py`: the method.
- `cases.py`: the test functions, as `CASES`.
- `questions.py`: what the text leaves open, as `QUESTIONS`; what we have `SETTLED`; and each named `reading`.
- `variants.py`: `algorithms(reading)`, the methods under one set of answers.

Every folder here is imported, so a new paper registers its methods by itself.
"""

import importlib
import pkgutil
import traceback
import warnings
from pathlib import Path
from types import ModuleType

from gacore.engine.own_code import PAPERS

for _paper in PAPERS:
    importlib.import_module(f"{__name__}.{_paper}")


def import_new_papers() -> None:
    """Last of all, so that a draft can use the whole of gacore. A slip in one leaves the rest working."""
    for paper in pkgutil.iter_modules(__path__):
        try:
            importlib.import_module(f"{__name__}.{paper.name}")
        except Exception as error:
            places = [
                one for one in traceback.extract_tb(error.__traceback__) if paper.name in Path(one.filename).parts
            ]
            where = f" ({places[-1].filename}, line {places[-1].lineno})" if places else ""
            message = (
                f"The paper `{paper.name}` is left out until this is mended{where}: {type(error).__name__}: {error}"
            )
            warnings.warn(message, stacklevel=2)


def __getattr__(name: str) -> ModuleType:
    """A paper that was left out raises its own error when it is asked for."""
    if name not in (paper.name for paper in pkgutil.iter_modules(__path__)):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return importlib.import_module(f"{__name__}.{name}")
