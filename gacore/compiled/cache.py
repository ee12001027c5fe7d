"""Where machine code is kept between processes.

Numba notices an edit only in a kernel's own file, although the kernels that it calls are compiled into it. So each
version of all the kernels' files together gets a folder of its own.
"""

import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

try:
    from numba.core.compiler_lock import global_compiler_lock
except ImportError:  # it is not public. Without it nothing is cached
    global_compiler_lock = None  # type: ignore[assignment]

_PACKAGE = Path(__file__).parents[1]
_VERSIONS_KEPT = 4


def cached_jit(function: Callable[..., Any]) -> Any:
    """Only gacore's own kernels are cached, and only until one is reloaded: old and new code then mix."""
    folder = _folder() if function.__module__.startswith("gacore.") else None
    if (name := (function.__module__, function.__qualname__)) in _defined:
        _defined.add(None)
    _defined.add(name)
    jit = functools.partial(numba.njit, function, error_model="numpy")
    if folder is None or None in _defined or _digest() != folder.name or global_compiler_lock is None:
        return jit()
    settings: Any = numba.config
    callers_folder, settings.CACHE_DIR = getattr(settings, "CACHE_DIR", ""), str(folder)
    try:
        compiled: Any = jit(cache=True)
        place = Path(compiled.stats.cache_path)
        compiled.compile = functools.partial(_compile_alone, compiled.compile, folder, place, function.__qualname__)
    except (AttributeError, OSError, RuntimeError):
        return jit()
    finally:
        settings.CACHE_DIR = callers_folder
    return compiled if place.is_relative_to(folder) else jit()  # elsewhere it could go stale


_defined: set[tuple[str, str] | None] = set()


def _compile_alone(compile: Callable[[Any], Any], folder: Path, place: Path, name: str, signature: Any) -> Any:
    """Two processes that save a kernel at once, for different types, can swap their files."""
    with global_compiler_lock, contextlib.ExitStack() as stack:  # in this order, or two threads could deadlock
        with contextlib.suppress(OSError, NotImplementedError):
            stack.enter_context(_lock(folder))
        try:
            return compile(signature)
        except numba.NumbaError:
            raise
        except Exception:  # if it could not be saved, it is compiled by now. If it could not be read, away with it
            for file in place.glob(f"*.{name}-*"):
                with contextlib.suppress(OSError):
                    shutil.rmtree(file) if file.is_dir() else file.unlink()
        with contextlib.suppress(OSError):  # this one may compile, and then fail to save
            return compile(signature)
        try:
            return compile(signature)
        except OSError as error:
            raise OSError(f"The compilation cache is damaged. Delete {folder}, or set NUMBA_CACHE_DIR.") from error


@functools.cache
def _lock(folder: Path) -> Any:
    import filelock  # slow to import

    return filelock.FileLock(folder / ".lock")


@functools.cache
def _kernel_files() -> list[Path]:
    files = (path for path in _PACKAGE.rglob("*.py") if path.is_file())
    return sorted(path for path in files if path.parent.name == "compiled" or b"@kernel" in path.read_bytes())


def _digest() -> str:
    """Numba's own index does not tell whether bounds were checked."""
    sources = b"".join(path.read_bytes() for path in _kernel_files())
    return hashlib.sha256(sources + str(getattr(numba.config, "BOUNDSCHECK", None)).encode()).hexdigest()[:16]


@functools.cache
def _folder() -> Path | None:
    """The first place that can be written to. With none, every process compiles for itself."""
    user = os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    for place in map(os.path.expanduser, (os.environ.get("NUMBA_CACHE_DIR", ""), str(_PACKAGE / "__pycache__"), user)):
        if not place or place.startswith("~"):  # there is no home
            continue
        folder = Path(place, "gacore-kernels", _digest()).absolute()
        with contextlib.suppress(OSError):
            is_new = not folder.exists()
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()  # which also marks the folder as used
            if is_new:
                for old in sorted(folder.parent.iterdir(), key=os.path.getmtime)[:-_VERSIONS_KEPT]:
                    shutil.rmtree(old, ignore_errors=True)
            return folder
    return None


class _Notice(event.Listener):
    """Explains the first wait, on a terminal."""

    is_due = True

    def on_start(self, compiling: Any) -> None:
        if self.is_due and compiling.data["dispatcher"].py_func.__module__.startswith("gacore."):
            self.is_due = False
            if sys.stderr is not None and sys.stderr.isatty():
                print("gacore: compiling the operators on their first use; this takes some seconds.", file=sys.stderr)

    def on_end(self, compiling: Any) -> None:
        pass


event.register("numba:compile", _Notice())
