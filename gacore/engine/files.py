"""Writing a file so that neither a crash nor another job spoils it."""

import os
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path that replaces `path` if the block completes."""
    path = Path(path).expanduser()
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


@contextmanager
def reserved(folder: Path) -> Iterator[Path]:
    """`folder`, for this call alone. The system frees it if the process dies."""
    import filelock  # slow to import

    folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        if os.access(folder, os.W_OK):  # a finished checkpoint may be read-only
            try:
                stack.enter_context(filelock.FileLock(folder / ".lock", timeout=0))
            except filelock.Timeout:
                raise ValueError(f"{folder} is in use by another job. Wait for it, or use another folder.") from None
        yield folder


def as_text(cell: object) -> object:
    """Keep a spreadsheet from running a label as a formula."""
    is_formula = isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{cell}" if is_formula else cell
