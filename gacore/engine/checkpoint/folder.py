"""Keep finished blocks on disk, so that a killed experiment resumes where it stopped."""

import dataclasses
import json
import re
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from gacore.engine import older
from gacore.engine.checkpoint.fingerprint import fingerprints
from gacore.engine.checkpoint.recheck import StoredPoints
from gacore.engine.files import replacing
from gacore.engine.idle import idle_options
from gacore.engine.jobs import STATED, Job, plain
from gacore.engine.loop import FirstPoints
from gacore.engine.origins import source_digest
from gacore.engine.results import FORMAT_VERSION, Runs, versions

_BEST_POINTS = 4
_VARIANTS = re.compile(r"gacore\.papers\.\w+\.variants")
_WAY_OUT = "Use another folder, or delete this one."


class Checkpoint:
    """A folder that belongs to one job, and refuses any other."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.folder, self.job = folder, job
        self.is_from_other_version = False
        makers = {name: versions()[name] for name in ("gacore", "numpy", "scipy", "cma")} | {"source": source_digest()}
        if saved := self._read("checkpoint.json"):
            self.is_from_other_version = any(saved.get(name) != maker for name, maker in makers.items())
            self._require_same_settings(saved)
        elif any(folder.glob("block-*.npz")):
            raise ValueError(f"{folder} holds blocks but no checkpoint.json to say whose. Use another folder.")
        else:
            self._write("checkpoint.json", job.settings() | {"version": FORMAT_VERSION} | makers)
        self.blocks = {int(path.stem.removeprefix("block-")): Runs.load(path) for path in folder.glob("block-*.npz")}
        self._fingerprints, self._has_saved = fingerprints(self.job), False
        if not self.blocks:  # so there is nothing to be mixed with
            for name in ("points.json", "fingerprints.json"):
                (folder / name).unlink(missing_ok=True)

    def save(self, block: int, runs: Runs, first_points: FirstPoints, unsteady: set[str]) -> None:
        """A function that counts, logs or caches changes its own fingerprint, so that one is left out."""
        if not (self._has_saved or (self.folder / "points.json").exists()):
            self._write(
                "points.json", {"x": [x.tolist() for x, _ in first_points], "cost": [c for _, c in first_points]}
            )
        if unsteady or not self._has_saved:
            self._fingerprints = {name: digest for name, digest in self._steady().items() if name not in unsteady}
            self._write("fingerprints.json", self._fingerprints)
        self._has_saved = True
        runs.save(self.folder / f"block-{block}.npz")

    def stored_points(self) -> StoredPoints:
        """The first points that were evaluated, which lie anywhere, and best points, which matter most."""
        first, blocks = self._read("points.json"), list(self.blocks.values())
        sign = -1 if self.job.problem.maximize else 1
        cost, x = sign * np.concatenate([runs.best_f for runs in blocks]), np.vstack([runs.best_x for runs in blocks])
        ranked = np.argsort(cost)[: np.isfinite(cost).sum()]
        count = min(len(ranked), _BEST_POINTS if first else 4 * _BEST_POINTS)
        best = ranked[np.linspace(0, len(ranked) - 1, count).astype(int)]
        first_cost, values = first.get("cost", []), np.abs(blocks[0].history["value"])
        return StoredPoints(
            x=np.vstack([np.reshape(first.get("x", []), (-1, x.shape[1])), x[best]]),
            cost=np.concatenate([first_cost, cost[best]]),
            is_best=np.arange(len(first_cost) + count) >= len(first_cost),
            scale=float(np.median(values[:3])) if len(values) else 0.0,
        )

    def accept_if_trusted(self) -> bool:
        """Whether the user has vouched for the blocks, which holds for one call."""
        if not (self.folder / "trust").exists():
            return False
        self._write("fingerprints.json", self._fingerprints)
        (self.folder / "trust").unlink()
        return True

    def require_same_objective(self, change: str) -> None:
        """`change` is what evaluating the stored points again has shown."""
        changed = [f"objective ({change})"] if change else []
        saved, self._fingerprints = self._read("fingerprints.json"), self._steady()
        if self.is_from_other_version and _VARIANTS.fullmatch(type(self.job.algorithm).__module__):
            saved.pop("algorithm", None)  # these classes were once in the notebooks, where their code had a digest
        if saved.get("scheme") == self._fingerprints["scheme"]:
            self._fingerprints = {name: digest for name, digest in self._fingerprints.items() if name in saved}
            changed += [f"{name} code or data" for name, digest in self._fingerprints.items() if saved[name] != digest]
        if changed:
            raise ValueError(
                f"The checkpoint in {self.folder} was made with different settings: {changed[0]}. {_WAY_OUT} "
                "If you know that its finished runs still hold, create a file named `trust` in it and call again."
            )

    def _require_same_settings(self, saved: dict[str, Any]) -> None:
        if saved.get("version", 1) > FORMAT_VERSION:
            raise ValueError(f"The checkpoint in {self.folder} has a newer format. Upgrade gacore to resume it.")
        if self.is_from_other_version:  # which may have had fewer options, or cut the runs differently
            self._leave_out_later_corrections(saved.get("options", {}))
            self._take_idle_options(saved.get("options", {}))
            defaults = {field.name: plain(field.default) for field in dataclasses.fields(self.job.algorithm)}
            options = defaults | saved.get("options", {})
            now, former = self.job.settings()["options"], older.former_defaults(type(self.job.algorithm))
            unset = {name for name, value in former.items() if (options[name], now[name]) == (value, defaults[name])}
            saved = saved | {"options": options | {name: now[name] for name in unset}}
            self.job = dataclasses.replace(self.job, block_size=saved.get("block_size"))
        settings = dict.fromkeys(STATED) | self.job.settings()
        changed = [f"{key} (was {saved.get(key)}, now {now})" for key, now in settings.items() if saved.get(key) != now]
        if changed:
            raise ValueError(
                f"The checkpoint in {self.folder} was made with different settings: {'; '.join(changed)}. {_WAY_OUT}"
            )

    def _leave_out_later_corrections(self, options: dict[str, Any]) -> None:
        """So that all the runs in a folder are of one method."""
        for name in older.corrections(type(self.job.algorithm)):
            if name not in options and getattr(self.job.algorithm, name) is not None:
                warnings.warn(
                    f"The checkpoint in {self.folder} is older than the correction `{name}`, and is finished without "
                    "it. Use another folder for corrected runs.",
                    stacklevel=2,
                )
                as_begun = dataclasses.replace(self.job.algorithm, **dict.fromkeys([name]))
                self.job = dataclasses.replace(self.job, algorithm=as_begun)

    def _take_idle_options(self, options: dict[str, Any]) -> None:
        """They change no run. A release's readings set some that are now left at their defaults."""
        idle = {name: options[name] for name in idle_options(self.job.algorithm) if name in options}
        if idle:
            self.job = dataclasses.replace(self.job, algorithm=dataclasses.replace(self.job.algorithm, **idle))

    def _steady(self) -> dict[str, str]:
        return dict(fingerprints(self.job).items() & self._fingerprints.items())

    def _read(self, name: str) -> dict[str, Any]:
        try:
            return dict(json.loads((self.folder / name).read_text(encoding="utf-8")))
        except FileNotFoundError:
            return {}
        except (TypeError, ValueError) as error:
            raise ValueError(f"{self.folder / name} is damaged ({error}). Use another checkpoint folder.") from error

    def _write(self, name: str, content: dict[str, Any]) -> None:
        with replacing(self.folder / name) as temporary:
            temporary.write_text(json.dumps(content, indent=1), encoding="utf-8")
