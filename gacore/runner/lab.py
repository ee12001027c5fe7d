"""What `make lab` adds to JupyterLab."""

from typing import Any


def keep_metadata(model: dict[str, Any], path: str, contents_manager: Any, **_: Any) -> None:
    """JupyterLab writes its own Python's version into a notebook that is only opened, and git would show an edit."""
    if model.get("type") != "notebook" or not contents_manager.file_exists(path):
        return
    try:
        stored = contents_manager.get(path, type="notebook")["content"]["metadata"]
    except Exception:  # a damaged file must not keep a good one from being saved
        return
    metadata = model["content"]["metadata"]
    if stored.get("kernelspec", {}).get("name") == metadata.get("kernelspec", {}).get("name"):
        metadata.update({key: stored[key] for key in ("kernelspec", "language_info") if key in stored})
