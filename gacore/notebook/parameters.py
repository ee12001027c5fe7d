"""Check a notebook's parameters before any work is done."""

import ast
import numbers
import re
from collections.abc import Mapping, MutableMapping
from typing import Any

from gacore.engine.workers.executor import checked_workers
from gacore.problem.settings import Count, Natural, coerce, unknown

# These decide where and how fast a notebook runs, never what it finds.
EXECUTION = {"workers": Any, "output_dir": str | None, "checkpoint": str | None}


def with_common(hints: Mapping[str, Any]) -> dict[str, Any]:
    return {"seed": Natural, "runs": Count, **hints, **EXECUTION}


def check_parameters(namespace: MutableMapping[str, Any], hints: Mapping[str, Any]) -> dict[str, Any]:
    """Replace each parameter in `namespace` by its checked value, and return them all."""
    hints = with_common(hints)
    for name in _injected(namespace, hints):
        if name not in hints:
            raise unknown("parameter", name, hints)
    if missing := [name for name in hints if name not in namespace]:
        raise ValueError(f"The parameters cell does not set {', '.join(missing)}.")
    values = {name: coerce(name, namespace[name], hint) for name, hint in hints.items()}
    values["workers"] = checked_workers(values["workers"])
    namespace.update(values)
    return values


def _injected(namespace: Mapping[str, Any], hints: Mapping[str, Any]) -> set[str]:
    """The names that papermill set. It only warns of unknown ones, so read its cell from IPython's history.

    A reader's own cell may begin as papermill's does, but it sets every parameter.
    """
    cells = [cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")]
    names = set(assignments(cells[-1])) if cells else set()
    return set() if hints.keys() <= names else names


def assignments(source: str) -> dict[str, str]:
    """The names that a cell sets, each with the source of its value."""
    found: dict[str, str] = {}
    for node in ast.walk(ast.parse(re.sub(r"(?m)^[%!].*", "", source))):
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                names = [one.id for one in ast.walk(target) if isinstance(one, ast.Name)]
                found |= dict.fromkeys(names, ast.unparse(node.value) if isinstance(target, ast.Name) else "")
    return found


def is_changed(name: str, old: Any, new: Any, hint: Any) -> bool:
    """Whether a parameter has been set anew. A later cell may also reuse its name for something else."""
    if not isinstance(new, bool | numbers.Number | str | list | tuple | range | dict | None):
        return False
    try:
        return bool(coerce(name, new, hint) != old)
    except ValueError:
        return True


def read_answers(answers: Any) -> dict[str, Any]:
    """A dict from questions to answers, or text such as `theta=0.3,fitness=inverse`."""
    if isinstance(answers, str):
        pairs = [re.split("[=:]", part) for part in re.sub(r"""[{}"'\s]""", "", answers).split(",") if part]
        answers = dict(pairs) if all(len(pair) == 2 for pair in pairs) else answers
    if not isinstance(answers, Mapping | None):
        raise ValueError(f'answers must be like {{"question": "answer"}} or question=answer, got {answers!r}.')
    return {str(question): answer for question, answer in (answers or {}).items()}
