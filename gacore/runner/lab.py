"""What `make lab` adds to JupyterLab."""

import json
from pathlib import Path
from typing import Any


def keep_metadata(model: dict[str, Any], path: str, contents_manager: Any, **_: Any) -> None:
    """JupyterLab writes its own Python's version into a notebook that is only opened, and git would show an edit."""
    if model.get("type") != "notebook":
        return
    try:
        stored = json.loads(Path(contents_manager.root_dir, path.strip("/")).read_bytes())["metadata"]
    except (OSError, ValueError, KeyError):  # a new file, or a damaged one
        return
    metadata = model["content"]["metadata"]
    if stored.get("kernelspec", {}).get("name") == metadata.get("kernelspec", {}).get("name"):
        metadata.update({key: stored[key] for key in ("kernelspec", "language_info") if key in stored})
