"""Where compiled kernels, finished scenarios and the page's studies are kept."""

import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path


def cache_folder() -> Path:
    """The first choice that can be written and that nobody else owns or can write: code is loaded from it."""
    from platformdirs import user_cache_dir

    user = os.getuid() if hasattr(os, "getuid") else None
    shared = Path(tempfile.gettempdir(), f"sitegoal-{user}")
    for name in (os.environ.get("SITEGOAL_CACHE"), user_cache_dir("sitegoal", appauthor=False), shared):
        with suppress(OSError):
            if name:
                Path(name).mkdir(0o700, parents=True, exist_ok=True)
                if os.access(name, os.W_OK) and is_private(Path(name)):
                    return Path(name)
    return Path(tempfile.mkdtemp(prefix="sitegoal-"))


def is_private(path: Path) -> bool:
    """Windows keeps no such bits, and a user's own folders there are private by default."""
    if not hasattr(os, "getuid"):
        return True
    about = path.stat()
    return about.st_uid == os.getuid() and not about.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def data_folder() -> Path:
    """Where the page keeps the user's studies."""
    from platformdirs import user_data_dir

    return Path(os.environ.get("SITEGOAL_DATA") or user_data_dir("sitegoal", appauthor=False))
