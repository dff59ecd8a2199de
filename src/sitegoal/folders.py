"""Where compiled kernels and finished scenarios are kept."""

import os
import tempfile
from contextlib import suppress
from pathlib import Path


def cache_folder() -> Path:
    """The first choice that can be written and that nobody else owns: code is loaded from it."""
    from platformdirs import user_cache_dir

    user = os.getuid() if hasattr(os, "getuid") else None
    shared = Path(tempfile.gettempdir(), f"sitegoal-{user}")
    for name in (os.environ.get("SITEGOAL_CACHE"), user_cache_dir("sitegoal", appauthor=False), shared):
        with suppress(OSError):
            if name:
                Path(name).mkdir(0o700, parents=True, exist_ok=True)
                if os.access(name, os.W_OK) and user in (None, Path(name).stat().st_uid):
                    return Path(name)
    return Path(tempfile.mkdtemp(prefix="sitegoal-"))
