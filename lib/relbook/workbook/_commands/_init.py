"""`relbook init`: a copy of the workbook to edit."""

import os
from pathlib import Path

from relbook.workbook._commands import _publish


def init(source: Path, target: Path) -> tuple[list[Path], list[Path]]:
    """Copy the files that `target` lacks. Gives those copied, and those that were there already."""
    _publish.require_folder(target)
    files = {
        target / path.relative_to(source): path
        for folder in ("notebooks", "data", "reproductions")
        for path in sorted((source / folder).rglob("*"))
        if path.is_file() and not any(p.startswith(".") for p in path.relative_to(source).parts)
    }
    kept = [path for path in files if os.path.lexists(path)]
    missing = {path: origin for path, origin in files.items() if path not in kept}
    _publish.replace(missing)
    return list(missing), kept
