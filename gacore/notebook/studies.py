"""One notebook's experiment: its runs, and everything that it writes."""

import copy
import dataclasses
import hashlib
import json
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping, MutableMapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Image, display
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from gacore.engine.evaluator import Evaluator
from gacore.engine.files import as_text, replacing
from gacore.engine.jobs import Job
from gacore.engine.loop import steps
from gacore.engine.many_runs import run_all
from gacore.engine.noise import seeded_noise
from gacore.engine.results import Runs
from gacore.engine.state import State
from gacore.engine.workers.local_pool import start_early
from gacore.ga.cases import Case
from gacore.measurements import read_table
from gacore.notebook import INSTALLED_TABLES, ROOT, regression
from gacore.notebook.display import Digits, Shown, as_cells, bullets, say, show, struck_out
from gacore.notebook.export import PICTURES, TABLES, save_figure, save_table, shown_as_latex, split_suffix
from gacore.notebook.parameters import EXECUTION, check_parameters, is_changed, with_common
from gacore.notebook.style import page_width, to_png, use_style
from gacore.problem import Array
from gacore.problem.problem import Problem

Key = TypeVar("Key", bound=Hashable)
CHECK_VARIABLE = "GACORE_CHECK"  # under nbval, an empty folder to write to; `finish` then checks it


class Study:
    """`Study(name, globals(), **types)` checks the notebook's parameters and rebinds them to clean values.

    `types` gives a type hint for each parameter besides seed, runs, workers, output_dir and checkpoint.
    """

    def __init__(self, name: str, namespace: MutableMapping[str, Any], /, **types: Any) -> None:
        if not str(name).strip(". ") or ".." in Path(str(name)).parts or Path(str(name)).is_absolute():
            raise ValueError(f"A study's name is that of a folder within output_dir, so {name!r} will not do.")
        self.name, self._home, self._published_as = name, Path.cwd(), [name]
        self.own_cases: dict[str, Case] = {}
        self.own_methods: dict[str, Any] = {}
        self.parameters = check_parameters(namespace, types)
        self._namespace, self._hints, self._as_set = namespace, with_common(types), copy.deepcopy(self.parameters)
        self.most_runs: int = self.parameters.get("most_runs", 1600)  # for a claim, on a function near a limit
        check_folder = os.environ.get(CHECK_VARIABLE)
        self._checking = bool(check_folder)
        self.output = Path(check_folder or self.parameters["output_dir"] or "scratch").expanduser().resolve()
        self.results, self.figures = self.output / "data" / "results" / name, self.output / "figures" / name
        if self.output == ROOT:
            raise ValueError("output_dir is the checkout itself: only `make reproduce` may replace those results.")
        self.results.mkdir(parents=True, exist_ok=True)
        self._samples: dict[tuple[str, str], Any] = {}
        self._deterministic: set[str] = set()
        self._tables: dict[str, dict[str, list[str]]] = {}
        self._raw: dict[str, dict[str, pd.DataFrame]] = {}
        self._doubts: list[str] = []
        start_early(self.parameters["workers"])
        use_style()

    def _changes(self) -> list[str]:
        """The names that the notebook has set anew since this study was made."""
        now = self._namespace
        return [
            name for name, old in self._as_set.items() if is_changed(name, old, now.get(name, old), self._hints[name])
        ]

    def _require_current(self) -> None:
        if changes := self._changes():
            newest = self._namespace.get("study")
            advice = "Run the set-up again, from the cell that makes `study`."
            if isinstance(newest, Study) and not newest._changes():
                advice = "This cell uses something from before that. Run the cells above it again, from the set-up on."
            self._stop(f"`{changes[0]}` has changed since the set-up was run. {advice}")

    def _stop(self, complaint: str) -> None:
        raise ValueError(complaint)

    @property
    def doubts(self) -> list[str]:
        """What this run has not borne out so far."""
        return list(self._doubts)

    def job(self, algorithm: Any, problem: Problem, **limits: Any) -> Job:
        """A `Job` with the notebook's `runs` and `seed`, unless `limits` says otherwise."""
        self._require_current()
        return Job(algorithm, problem, **{key: self.parameters[key] for key in ("runs", "seed")} | limits)

    def run(
        self,
        label: str,
        jobs: Mapping[Key, Job],
        *,
        streams: Mapping[Key, str] | None = None,
        checked: bool = True,
        saved: bool = True,
    ) -> dict[Key, Runs]:
        """Run `jobs`, each on a random stream that its label and key decide, or else its name in `streams`.

        Unless `checked` is false, nbval compares them with the committed jobs of the same names. Unless `saved` is
        false, each run gets a row in raw/.
        """
        self._require_current()
        names = {key: job_name(label, key) for key in jobs}
        seeded = {
            key: dataclasses.replace(job, seed=seed_for(job.seed, (streams or names)[key])) for key, job in jobs.items()
        }
        results = self._run_all(label, seeded)
        for key, runs in results.items() if checked else ():
            self._note(names[key], jobs[key], runs.best_f, runs.evaluations)
        if results and saved:
            raw = self._raw.setdefault(label, {})  # an experiment may be run a part at a time
            raw |= {names[key]: runs.to_frame() for key, runs in results.items()}
            self.save(f"raw/{label}", pd.concat(raw, names=["job", None]).droplevel(1))
        return results

    def with_own_methods(self, label: str, reading: Any, jobs: Mapping[Any, Any], results: dict) -> dict:
        """The `results` of these `jobs`, with those of a reader's own methods. Only a paper's notebook has any."""
        return results

    def _run_all(self, label: str, jobs: Mapping[Key, Job]) -> dict[Key, Runs]:
        folder = self.parameters["checkpoint"]
        checkpoint = folder and self.output / Path(folder).expanduser() / self.name / label
        return run_all(jobs, workers=self.parameters["workers"], checkpoint=checkpoint, progress=not self._checking)

    def watch(self, label: str, job: Job) -> Iterator[tuple[State, Evaluator]]:
        """Run `job` here, in one block, showing its state and evaluator after each generation."""
        job = dataclasses.replace(job, seed=seed_for(job.seed, label), block_size=job.runs)
        with seeded_noise(job):
            for state, evaluate in steps(job):
                yield state, evaluate
        self._note(label, job, evaluate.sign * evaluate.best_cost, evaluate.evaluations)

    def _note(self, name: str, job: Job, best_f: Array, evaluations: Array) -> None:
        self._samples |= regression.samples_of(name, best_f, evaluations)
        if job.algorithm.deterministic:
            self._deterministic.add(name)

    def published(self, table: str, *labels: str) -> pd.DataFrame:
        """The paper's own numbers, indexed by the columns `labels`.

        They are sought in data/published beside the notebook, one folder up, and then among gacore's own.
        """
        places = [root / "data" / "published" for root in (self._home, self._home.parent, ROOT)] + [INSTALLED_TABLES]
        for file in (place / name / f"{table}.csv" for name in self._published_as for place in places):
            if file.exists():
                return read_table(file, labels)
        origins = [file for place in places for file in place.glob(f"*/{table}.csv")]
        raise FileNotFoundError(
            f"There is no data/published/{self.name}/{table}.csv beside the notebook or in gacore. The folder must "
            f"have the Study's name. Those with such a table: {', '.join(sorted({f.parent.name for f in origins}))}."
        )

    def save(self, name: str, table: pd.DataFrame, digits: int | None = None, erratic: Sequence[str] = ()) -> None:
        """Write `table` as LaTeX, and as a CSV file to be checked as docs/reproducibility.md describes.

        Columns of timings must have "seconds" in their name. List as `erratic` those that another seed would change
        beyond recognition, such as a single run's point.
        """
        self._require_current()
        name = split_suffix(name, TABLES)[0]
        if "/" not in name and name != "samples":
            layout = {"labels": [str(as_text(label)) for label in table.index.names if label], "erratic": list(erratic)}
            self._tables[name] = {key: columns for key, columns in layout.items() if columns}
        if not name.startswith("raw/") and name != "samples":
            save_table(table, self.results / f"{name}.tex")
        save_table(table, self.results / f"{name}.csv", digits)

    def table(
        self,
        name: str,
        table: pd.DataFrame,
        digits: Digits = "auto",
        erratic: Sequence[str] = (),
        folded: str = "",
        title: str = "",
        key: str = "",
    ) -> None:
        """Save `table` and show it, between its `title` and its `key`. With a `folded` caption, it opens on a click."""
        name = split_suffix(name, TABLES)[0]
        self.save(f"{name}.csv", table, erratic=erratic)
        save_table(table, self.results / f"{name}.tex", digits)
        show(table, digits, folded, name, title, key)

    def show_cells(self, name: str, cells: pd.DataFrame, title: str = "", key: str = "", digits: int = 3) -> None:
        """Show a table that has been saved in another layout, and give its LaTeX file this one."""
        cells = as_cells(cells, digits)
        with replacing(self.results / f"{name}.tex") as temporary:
            temporary.write_text(shown_as_latex(cells), encoding="utf-8")
        show(cells, name=name, title=title, key=key)

    def figure(self, name: str, figure: Figure, title: str, frames: Iterable[Sequence[Artist]] = ()) -> None:
        """Give `figure` its title, show it, and save it as PNG, PDF and whatever else the `name` ends in.

        `frames`, each a list of new artists, animate the PNG.
        """
        self._require_current()
        name, suffix = split_suffix(name, PICTURES)
        figure.suptitle(title)
        png = to_png(figure, frames)
        for kind in {"pdf", suffix} - {"png", ""}:
            save_figure(figure, self.figures / f"{name}.{kind}")
        plt.close(figure)
        with replacing(self.figures / f"{name}.png") as temporary:
            temporary.write_bytes(png)
        display(Image(png, alt=title, width=page_width(png)), metadata={"saved_as": name})

    def remark(self, sentence: str, *facts: object) -> str:
        """Show a sentence that depends on results, and return it for the summary.

        Unless all the `facts` behind it are true, it is struck out, and under nbval `finish` fails.
        """
        self._require_current()
        if not all(facts):
            self._doubts.append(f"This run does not bear out: {sentence}")
            sentence = f"*Not borne out by this run:* {struck_out(sentence)}"
        say(sentence)
        return Shown(sentence)

    def finding(self, sentence: str, *facts: object) -> str:
        """A `remark` for the top of the notebook. Here it is shown only if the `facts` do not bear it out."""
        self._require_current()
        return Shown(sentence) if all(facts) else self.remark(sentence, *facts)

    def finish(self, title: str, summary: Sequence[str] = (), brief: str = "", numbers: str = "") -> None:
        """Write the summary. Under nbval, fail unless the committed results agree.

        The README gets the `brief` finding and, for a paper, a sentence on whether we get its `numbers`.
        """
        summary = list(filter(None, summary))
        record = {
            "title": title,
            "parameters": {name: value for name, value in self.parameters.items() if name not in EXECUTION},
            "summary": summary,
            "page": self._page(summary),
            "brief": brief,
            "numbers": numbers,
            "tables": self._tables,
            "deterministic": sorted(self._deterministic),
            "doubts": self._doubts,
        }
        with replacing(self.results / "summary.json") as temporary:
            temporary.write_text(json.dumps(record, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
        self.save("samples", regression.describe(self._samples))
        regression.save_samples(self._samples, self.results)
        self.say_where()
        if self._checking:
            found = regression.differences(self.name, self._samples, self.output, ROOT)
            if faults := self._doubts + found.faults + [str(one) for one in found.verdicts if not one.is_borderline]:
                raise AssertionError(
                    f"{len(faults)} differences from the committed results:\n" + "\n".join(faults[:20])
                )

    def say_where(self) -> None:
        """Say where the files are. A committed notebook is stored without this, since its files are moved."""
        if not self._checking:
            text = f"The tables are in {self.results}\nThe figures are in {self.figures}"
            display({"text/plain": text}, raw=True, metadata={"names_folders": True})

    def _page(self, summary: Sequence[str]) -> str:
        """For the top of the notebook."""
        return bullets(summary)


def job_name(label: str, key: Hashable) -> str:
    return "/".join(map(str, (label, *(key if isinstance(key, tuple) else (key,)))))


def seed_for(seed: int | None, name: str) -> int:
    return int.from_bytes(hashlib.sha256(f"{seed} {name}".encode()).digest()[:8], "big")


def summary_of(results: Path) -> dict[str, Any]:
    return json.loads((results / "summary.json").read_text(encoding="utf-8"))
