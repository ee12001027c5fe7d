"""Keep finished blocks on disk, so that a killed experiment resumes where it stopped."""

import dataclasses
import json
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

from gacore.files import replacing
from gacore.origins import source_digest
from gacore.running.engine import Witnesses
from gacore.running.fingerprint import fingerprint
from gacore.running.jobs import Job, plain
from gacore.running.recheck import StoredPoints
from gacore.running.results import FORMAT_VERSION, Runs

_BEST_POINTS = 4
_WAY_OUT = "Use another folder, or delete this one."


class Checkpoint:
    """A folder that belongs to one job, and refuses any other."""

    def __init__(self, folder: Path, job: Job) -> None:
        self.folder, self.job = folder, job
        self.is_from_other_version = False
        makers = {"gacore": metadata.version("gacore"), "source": source_digest(), "numpy": np.__version__}
        if saved := self._read("checkpoint.json"):
            self.is_from_other_version = any(saved.get(name) != maker for name, maker in makers.items())
            self._require_same_settings(saved)
        elif any(folder.glob("block-*.npz")):
            raise ValueError(f"{folder} holds blocks but no checkpoint.json to say whose. Use another folder.")
        else:
            self._write("checkpoint.json", job.settings() | {"version": FORMAT_VERSION} | makers)
        self.blocks = {int(path.stem.removeprefix("block-")): Runs.load(path) for path in folder.glob("block-*.npz")}
        self._fingerprints, self._has_saved = self._current_fingerprints(), False
        if not self.blocks:  # so there is nothing to be mixed with
            for name in ("points.json", "fingerprints.json"):
                (folder / name).unlink(missing_ok=True)

    def save(self, block: int, runs: Runs, witnesses: Witnesses) -> None:
        if not self._has_saved:
            if not (self.folder / "points.json").exists():
                self._write("points.json", {"x": [x.tolist() for x, _ in witnesses], "cost": [c for _, c in witnesses]})
            self._write("fingerprints.json", self._steady_fingerprints())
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

    def require_same_objective(self, change: str) -> None:
        """`change` is what evaluating the stored points again has shown."""
        refusal = f"The checkpoint in {self.folder} was made with different settings"
        if change:
            raise ValueError(f"{refusal}: objective ({change}). {_WAY_OUT}")
        saved, current = self._read("fingerprints.json"), self._steady_fingerprints()
        if saved.pop("scheme", None) == current["scheme"]:
            for name, digest in saved.items():
                if current.get(name, digest) != digest:
                    raise ValueError(
                        f"{refusal}: {name} code or data. {_WAY_OUT} If the change cannot alter the finished runs, "
                        "delete only its fingerprints.json."
                    )

    def _require_same_settings(self, saved: dict[str, Any]) -> None:
        if saved.get("version", 1) > FORMAT_VERSION:
            raise ValueError(f"The checkpoint in {self.folder} has a newer format. Upgrade gacore to resume it.")
        if self.is_from_other_version:  # which may have had fewer options, or cut the runs differently
            defaults = {field.name: plain(field.default) for field in dataclasses.fields(self.job.algorithm)}
            saved = saved | {"options": defaults | saved.get("options", {})}
            self.job = dataclasses.replace(self.job, block_size=saved.get("block_size"))
        settings = self.job.settings()
        changed = [f"{key} (was {saved.get(key)}, now {now})" for key, now in settings.items() if saved.get(key) != now]
        if changed:
            raise ValueError(
                f"The checkpoint in {self.folder} was made with different settings: {'; '.join(changed)}. {_WAY_OUT}"
            )

    def _current_fingerprints(self) -> dict[str, str]:
        """Digests under another `scheme` cannot be compared. Raise its first number when `fingerprint` changes."""
        scheme = f"1 {sys.implementation.cache_tag} numpy-{np.__version__}"
        parts = {"objective": self.job.problem.fun, "algorithm": self.job.algorithm}
        return {"scheme": scheme} | {name: fingerprint(part) for name, part in parts.items()}

    def _steady_fingerprints(self) -> dict[str, str]:
        """A function that counts, logs or caches changes its own digest as it runs, so that one says nothing."""
        return dict(self._current_fingerprints().items() & self._fingerprints.items())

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
