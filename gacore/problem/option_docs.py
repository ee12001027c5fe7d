"""Gives a class's docstring all its options with their defaults, so that `help` need not be asked of each parent."""

import inspect
import re
import textwrap
from typing import Any

_OPTION = re.compile(r"(?m)^- (`\w+`(?:, `\w+`)*): (.*(?:\n  .*)*)\n?")
_as_written: dict[str, str] = {}


def with_all_options(kind: Any) -> str:
    """Each class describes, in a list, the options that it brings in. The nearest description of each counts."""
    own = _as_written[f"{kind.__module__}.{kind.__qualname__}"] = inspect.cleandoc(kind.__doc__)
    lines, described = [], set[str]()
    for parent in kind.__mro__:
        written = _as_written.get(f"{parent.__module__}.{parent.__qualname__}") or inspect.cleandoc(
            parent.__doc__ or ""
        )
        for head, text in _OPTION.findall(written):
            names = re.findall(r"\w+", head)
            if not described.issuperset(names):
                defaults = ", ".join(f"`{name}` ({_default(kind, name)})" for name in names)
                lines.append(textwrap.fill(f"- {defaults}: {' '.join(text.split())}", 110, subsequent_indent="  "))
            described.update(names)
    prose = re.sub(r"\n{3,}", "\n\n", _OPTION.sub("", own)).strip()
    return "\n\n".join([prose, "Its options, with their defaults:", "\n".join(lines)]) if lines else own


def _default(kind: type, name: str) -> str:
    return repr(getattr(kind, name)).replace("'", '"') if hasattr(kind, name) else "required"
