"""How helper processes are started."""

import subprocess
import sys
from typing import Any

APART_FROM_CTRL_C: dict[str, Any] = {"start_new_session": True}
"""For `Popen`. The terminal sends Ctrl-C to every process of its group, but only the parent should act on it."""

if sys.platform == "win32":
    APART_FROM_CTRL_C = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
