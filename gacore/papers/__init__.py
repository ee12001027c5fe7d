"""One folder per paper. Its methods are built from `ga/`, and run on `engine/`, whose `Evaluator` does the counting.

Each folder has the same files, and the same names at its top:

- `algorithm.py`: the method. Start here.
- `cases.py`: the test functions, as `CASES`.
- `questions.py`: what the text leaves open, as `QUESTIONS`; what we have `SETTLED`; and each named `reading`.
- `variants.py`: `algorithms(reading)`, the methods under one set of answers.

Every folder here is imported, so a new paper registers its methods by itself.
"""

import importlib
import pkgutil

for _paper in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_paper.name}")
