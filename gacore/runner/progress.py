"""What `make reproduce` shows as it works: a few changing lines on a terminal, and plain ones in a log."""

import re
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import AbstractContextManager

from tqdm import tqdm

_BAR = re.compile(r"\[[\d:]+[<,].*(/s|s/\w+).*]|^(\s|\x1b\[A)*$")


def without_bars(text: str) -> str:
    """What a notebook wrote to stderr, less tqdm's bars."""
    return "\n".join(line for line in text.splitlines() if not _BAR.search(line))


class Progress(AbstractContextManager):
    """`usual` has the seconds that each notebook takes alone, or 0 where that is not known."""

    def __init__(self, usual: Mapping[str, float], at_once: int) -> None:
        self._usual, self._spent = usual, dict.fromkeys(usual, 0.0)
        self._running: dict[str, str] = {}
        self._finished: list[str] = []
        self._started = self._ticked = time.monotonic()
        self._lock, self._closed = threading.RLock(), threading.Event()
        count = min(at_once, len(usual)) + 1 if sys.stderr.isatty() else 0
        self._bars = [tqdm(bar_format="{desc}", position=n, leave=False, dynamic_ncols=True) for n in range(count)]
        threading.Thread(target=self._keep_time, daemon=True).start()

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._closed.set()
            for bar in reversed(self._bars):
                bar.close()

    def hear(self, notebook: str, news: tuple[int, int] | str) -> None:
        """That it has reached a cell (number, of how many), or what it has to say."""
        with self._lock:
            self._tick()
            if isinstance(news, str):
                return tqdm.write(f"{notebook}: {news}", sys.stderr)
            if notebook not in self._running and not self._bars:
                print(f"{notebook}: running", flush=True)
            self._running[notebook] = f"cell {news[0]} of {news[1]}"

    def finish(self, notebook: str, message: str) -> None:
        with self._lock:
            self._tick()
            self._running.pop(notebook, None)
            self._finished.append(notebook)
            tqdm.write(f"{notebook}: {message}" + f" ({self.overall()})" * (len(self._usual) > 1 and not self._bars))
            sys.stdout.flush()

    def overall(self) -> str:
        """The estimate follows the pace of the notebooks that have finished, or have overrun."""
        line = (
            f"{len(self._finished)} of {len(self._usual)} done in {tqdm.format_interval(self._ticked - self._started)}"
        )
        unfinished = [name for name in self._usual if name not in self._finished]
        if not (unfinished and all(self._usual.values())):
            return line
        telling = [name for name, usual in self._usual.items() if name in self._finished or self._spent[name] > usual]
        spent, usual = (sum(seconds[name] for name in telling) for seconds in (self._spent, self._usual))
        pace = (spent + 60) / (usual + 60)  # a minute at the usual pace steadies the first estimates
        left = sum(max(pace * self._usual[name] - self._spent[name], 0.1 * self._spent[name]) for name in unfinished)
        return f"{line}, about {max(round(left / 60), 1)} min left"

    def _tick(self) -> None:
        """Notebooks that run together share the cores, and so the time."""
        last, self._ticked = self._ticked, time.monotonic()
        for name in self._running:
            self._spent[name] += (self._ticked - last) / len(self._running)

    def _keep_time(self) -> None:
        while self._bars and not self._closed.wait(0.5):
            with self._lock:
                self._tick()
                lines = [self.overall(), *(f"  {name}: {place}" for name, place in self._running.items())]
                for bar, line in zip(self._bars, lines + [""] * len(self._bars), strict=False):
                    bar.set_description_str(line)
