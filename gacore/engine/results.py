"""The outcome of many runs, and its file format."""

import dataclasses
import functools
import json
import os
import platform
import zipfile
import zlib
from collections.abc import Sequence
from importlib import metadata
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from gacore.engine.counting import HISTORY
from gacore.engine.files import replacing
from gacore.engine.iohprofiler import write_iohprofiler
from gacore.problem import Array
from gacore.problem.settings import choose

if TYPE_CHECKING:
    import pandas as pd

FORMAT_VERSION = 1
_PER_RUN = ("best_f", "best_x", "evaluations", "generations", "reached")


@functools.cache
def versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("gacore", "numpy", "scipy", "cma", "joblib")}
    return {"python": platform.python_version(), **packages}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Runs:
    """One row per run, and every improvement that each run made.

    - `best_f`, `best_x`: the best value and point. The value is NaN if no feasible point had a finite one.
    - `evaluations`, `generations`, `reached`: what each run used, and whether it met the target.
    - `history`: records of `run`, `evaluation`, `generation` and `value`.
    - `seconds`: the time spent in the blocks, summed over workers.
    - `violation`: with constraints, the largest one at `best_x`, which without a feasible point is the nearest miss.
    """

    best_f: Array
    best_x: Array
    evaluations: Array
    generations: Array
    reached: Array
    history: Array
    seconds: float
    settings: dict[str, Any] = dataclasses.field(default_factory=dict)
    versions: dict[str, str] = dataclasses.field(default_factory=lambda: dict(versions()))
    violation: Array | None = None

    def __len__(self) -> int:
        return len(self.best_f)

    def __repr__(self) -> str:
        return f"<{len(self)} runs of {self.settings.get('algorithm')} on {self.settings.get('problem')}>"

    @property
    def seed(self) -> int:
        return self.settings["seed"]

    @property
    def _per_run(self) -> tuple[str, ...]:
        return _PER_RUN if self.violation is None else (*_PER_RUN, "violation")

    def curve(self, at: Any, by: Literal["evaluation", "generation"] = "evaluation") -> Array:
        """Best value so far, shape (runs, len(at)), after each number of evaluations or generations in `at`."""
        clock, run = self.history[choose("axis", by, ("evaluation", "generation"))], self.history["run"]
        span, rows = clock.max(initial=0) + 2, np.arange(len(self))[:, None]
        moments = np.floor(np.clip(np.atleast_1d(at), -1, span - 2)).astype(np.int64)
        latest = np.searchsorted(run * span + clock, rows * span + moments, side="right") - 1
        return np.where(np.append(run, -1)[latest] == rows, np.append(self.history["value"], np.nan)[latest], np.nan)

    def first_hit(self, target: float, by: Literal["evaluation", "generation"] = "evaluation") -> Array:
        """When each run first did as well as `target`; `inf` if it never did."""
        values = self.history["value"]
        hits = self.history[values >= target if self.settings["maximize"] else values <= target]
        first = np.full(len(self), np.inf)
        np.minimum.at(first, hits["run"], hits[choose("axis", by, ("evaluation", "generation"))].astype(float))
        return first

    def to_frame(self, history: bool = False) -> "pd.DataFrame":
        """A tidy table: one row per run or, with `history`, one per improvement."""
        import pandas as pd

        labels = {key: self.settings[key] for key in ("algorithm", "problem")}
        if history:
            return pd.DataFrame(labels | {name: self.history[name] for name in self.history.dtype.names or ()})
        columns = {name: getattr(self, name) for name in self._per_run if name != "best_x"}
        points = {f"x{variable}": column for variable, column in enumerate(self.best_x.T)}
        return pd.DataFrame(labels | {"run": np.arange(len(self))} | columns | points)

    def to_iohprofiler(self, folder: str | os.PathLike[str], *, function_id: int = 1, name: str = "") -> None:
        """Export for IOHanalyzer and iohinspector. `name` labels the algorithm."""
        arrays = self.best_f, self.best_x, self.evaluations, self.history
        write_iohprofiler(folder, function_id, name or self.settings["algorithm"], self.settings, *arrays)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a NumPy .npz archive to exactly `path`. An existing file stays whole until the new one is."""
        header = {"format": "gacore.Runs", "version": FORMAT_VERSION, "seconds": self.seconds}
        header |= {"settings": self.settings, "versions": self.versions}
        arrays = {name: getattr(self, name) for name in (*self._per_run, "history")}
        with replacing(path) as temporary, temporary.open("wb") as file:
            np.savez(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Runs":
        with open(os.path.expanduser(path), "rb") as file:
            try:
                with np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
                    header = json.loads(archive["header"].tobytes())
                    if header["format"] != "gacore.Runs":
                        raise ValueError(f"its format is {header['format']!r}")
                    if header["version"] <= FORMAT_VERSION:
                        per_run = [*_PER_RUN, *{"violation"} & set(archive.files)]
                        arrays: dict[str, Any] = {name: archive[name] for name in (*per_run, "history")}
                        if len({len(arrays[name]) for name in per_run}) != 1 or arrays["history"].dtype != HISTORY:
                            raise ValueError("its arrays do not belong together")
                        return cls(**arrays, **{key: header[key] for key in ("seconds", "settings", "versions")})
            except _DAMAGE as error:
                raise ValueError(f"{path} is damaged, or was not written by Runs.save: {error}") from error
        raise ValueError(
            f"{path} has format version {header['version']}, newer than the {FORMAT_VERSION} that this gacore "
            "reads. Upgrade gacore to open it."
        )


_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, TypeError, ValueError, RuntimeError)


def join(blocks: Sequence[Runs], settings: dict[str, Any]) -> Runs:
    """The blocks of a job as one result."""
    history = np.concatenate([block.history for block in blocks], dtype=HISTORY)
    sizes = np.array([len(block) for block in blocks])
    history["run"] += (sizes.cumsum() - sizes).repeat([len(block.history) for block in blocks])
    rows: dict[str, Any] = {name: np.concatenate([getattr(one, name) for one in blocks]) for name in blocks[0]._per_run}
    return Runs(**rows, history=history, seconds=sum(block.seconds for block in blocks), settings=settings)
