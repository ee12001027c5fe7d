"""Check a notebook's parameters before any work is done."""

import ast
import re
from collections.abc import Mapping, MutableMapping
from typing import Any

from gacore.engine.workers.executor import checked_workers
from gacore.problem.settings import Count, Natural, coerce, unknown

# These decide where and how fast a notebook runs, never what it finds.
EXECUTION = {"workers": Any, "output_dir": str | None, "checkpoint": str | None}


def check_parameters(namespace: MutableMapping[str, Any], hints: Mapping[str, Any]) -> dict[str, Any]:
    """Replace each parameter in `namespace` by its checked value, and return them all."""
    hints = {"seed": Natural, "runs": Count, **hints, **EXECUTION}
    for name in _injected(namespace):
        if name not in hints:
            raise unknown("parameter", name, hints)
    if missing := [name for name in hints if name not in namespace]:
        raise ValueError(f"The parameters cell does not set {', '.join(missing)}.")
    values = {name: coerce(name, namespace[name], hint) for name, hint in hints.items()}
    values["workers"] = checked_workers(values["workers"])
    namespace.update(values)
    return values


def _injected(namespace: Mapping[str, Any]) -> list[str]:
    """The names that papermill set. It only warns of unknown ones, so read its cell from IPython's history."""
    cells = [cell for cell in namespace.get("In", []) if cell.startswith("# Parameters\n")]
    nodes = ast.walk(ast.parse(cells[-1] if cells else ""))
    return [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]


def read_answers(answers: Any) -> dict[str, Any]:
    """A dict from questions to answers, or text such as `theta=0.3,fitness=inverse`."""
    if isinstance(answers, str):
        pairs = [re.split("[=:]", part) for part in re.sub(r"""[{}"'\s]""", "", answers).split(",") if part]
        answers = dict(pairs) if all(len(pair) == 2 for pair in pairs) else answers
    if not isinstance(answers, Mapping | None):
        raise ValueError(f'answers must be like {{"question": "answer"}} or question=answer, got {answers!r}.')
    return {str(question): answer for question, answer in (answers or {}).items()}
