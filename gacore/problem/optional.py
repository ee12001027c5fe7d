"""Packages that only some of gacore needs."""

import importlib
from typing import Any

_NO_WHEEL = {"minionpy": "Linux on Arm"}


def optional_package(name: str, left_out: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        advice = f"pip install {name}"
        if name in _NO_WHEEL:
            advice += f" (it has no wheel for {_NO_WHEEL[name]})"
        raise ImportError(f"gacore lacks {left_out} without the package {name}: {advice}") from None
