"""Where the program lies, and where it keeps what it can make again."""

import os
from pathlib import Path


def cache_folder() -> Path:
    """The user's own, which may not exist yet. Raises RuntimeError if there is no home folder."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "hugenholtz")


def checkout_folder() -> Path | None:
    """The top of the project, if the package runs from its source there and not from an installed copy."""
    package = Path(__file__).parents[1]
    top = package.parent.parent
    return top if package.parent.name == "pipeline" and (top / "migrations").is_dir() else None
