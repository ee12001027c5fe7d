"""Keep finished blocks on disk, so that a killed experiment resumes where it stopped."""

import dataclasses
import functools
import json
import sys
import types
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from typing import Any

import joblib
import numpy as np

from gacore.files import replacing
from gacore.running.jobs import Job
from gacore.running.results import FORMAT_VERSION, Runs


class Checkpoint:
    """A folder that belongs to one job, and refuses any other."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.folder = folder
        identity = job.settings() | {
            "version": FORMAT_VERSION,
            "objective code or data": joblib.hash(_essence(job.problem.fun, set())),
            "algorithm code": joblib.hash(_essence(job.algorithm, set())),
            "gacore": metadata.version("gacore"),
            "numpy": np.__version__,
        }
        manifest = folder / "checkpoint.json"
        if manifest.exists():
            self._require_same(manifest, identity)
        elif any(folder.glob("block-*.npz")):
            raise ValueError(f"{folder} holds blocks but no checkpoint.json to say whose. Use another folder.")
        else:
            with replacing(manifest) as temporary:
                temporary.write_text(json.dumps(identity, indent=1), encoding="utf-8")

    def _require_same(self, manifest: Path, identity: dict[str, Any]) -> None:
        try:
            saved = dict(json.loads(manifest.read_text(encoding="utf-8")))
        except (TypeError, ValueError) as error:
            raise ValueError(f"{manifest} is damaged ({error}). Use another checkpoint folder.") from error
        changed = [f"{key} (was {saved.get(key)}, now {now})" for key, now in identity.items() if saved.get(key) != now]
        if changed:
            raise ValueError(
                f"The checkpoint in {self.folder} was made with different settings: {'; '.join(changed)}. "
                "Use another folder, or delete this one."
            )

    def load(self) -> dict[int, Runs]:
        return {int(path.stem.removeprefix("block-")): Runs.load(path) for path in self.folder.glob("block-*.npz")}

    def save(self, block: int, runs: Runs) -> None:
        runs.save(self.folder / f"block-{block}.npz")


def _essence(thing: Any, seen: set[int]) -> Any:
    """What decides the behaviour of `thing`, in a form that is the same in every process.

    A pickle will not do: it names a module's function without its code, and holds a notebook's temporary paths.
    """
    if isinstance(thing, np.ndarray):
        return joblib.hash(thing)
    if thing is None or isinstance(thing, bool | int | float | complex | str | bytes | np.generic | Path | range):
        return repr(thing)
    if isinstance(thing, set | frozenset):
        return sorted(repr(_essence(item, seen)) for item in thing)
    if id(thing) in seen:
        return "itself"
    return repr([_essence(part, seen | {id(thing)}) for part in _parts(thing)])


def _parts(thing: Any) -> Iterator[Any]:
    if isinstance(thing, list | tuple | dict):
        yield from thing.items() if isinstance(thing, dict) else thing
    elif isinstance(thing, types.CodeType):
        yield from (thing.co_code, thing.co_consts, thing.co_names)
    elif isinstance(thing, types.FunctionType):
        yield from (thing.__code__, thing.__defaults__, thing.__kwdefaults__)
        yield from (cell.cell_contents for cell in thing.__closure__ or ())
        if not _is_library(thing):
            yield from (thing.__globals__[name] for name in _names(thing.__code__) if name in thing.__globals__)
    elif isinstance(thing, types.MethodType):
        yield from (thing.__func__, thing.__self__)
    elif isinstance(thing, functools.partial):
        yield from (thing.func, thing.args, thing.keywords)
    elif isinstance(thing, type):
        yield thing.__name__
        for kind in (kind for kind in thing.__mro__ if not _is_library(kind)):
            methods = {name: value for name, value in vars(kind).items() if isinstance(value, types.FunctionType)}
            yield [value for name, value in methods.items() if name == "__call__" or not name.startswith("__")]
    elif isinstance(thing, types.ModuleType | types.BuiltinFunctionType | np.ufunc):
        yield thing.__name__
    else:
        yield type(thing)
        if hasattr(thing, "to_numpy"):  # a table
            yield thing.to_numpy()
        elif dataclasses.is_dataclass(thing) or not _is_library(type(thing)):
            yield getattr(thing, "__dict__", None)


def _names(code: types.CodeType) -> list[str]:
    inner = [name for constant in code.co_consts if isinstance(constant, types.CodeType) for name in _names(constant)]
    return [*code.co_names, *inner]


def _is_library(thing: Any) -> bool:
    """Installed code is known by its name; following it would walk through whole packages."""
    package = (thing.__module__ or "").partition(".")[0]
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    return package == "gacore" or package in sys.stdlib_module_names or "-packages" in file
