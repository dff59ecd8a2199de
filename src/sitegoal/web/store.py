"""A study's folder under the user's data folder. Files are written whole or not at all, and blobs never change."""

import hashlib
import json
import re
import secrets
import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..atomic import write_atomically
from ..errors import InputError, refusal

FORMAT = 1
_ID, _INDEX = re.compile(r"[0-9a-f]{16}"), "study.json"


class Folder:
    """A blob's name is the hash of its bytes, then a slash, then a name that keeps the file's kind."""

    def __init__(self, root: Path, name: str | None = None) -> None:
        self.id = name or secrets.token_hex(8)
        self.path = root / self.id
        if name is not None and not (_ID.fullmatch(name) and (self.path / _INDEX).is_file()):
            raise InputError("that study is not on this computer any more. Open another, or drop your files again.")

    def put(self, data: bytes, name: str) -> str:
        safe = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)[-80:].strip(".") or "file"
        blob = f"{hashlib.sha256(data).hexdigest()[:24]}/{safe}"
        if not self.file(blob).exists():
            self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
            write_atomically(self.file(blob), data)
        return blob

    def put_json(self, document: Any) -> str:
        return self.put(json.dumps(document).encode(), "data.json")

    def file(self, blob: str) -> Path:
        return self.path / "blobs" / blob

    def read(self, blob: str) -> bytes:
        try:
            return self.file(blob).read_bytes()
        except OSError as error:
            raise refusal(
                "", f"a saved part of this study cannot be read: {error.strerror}. Undo, or drop the files again."
            ) from None

    def read_json(self, blob: str) -> Any:
        return json.loads(self.read(blob))

    @property
    def stamp(self) -> int:
        """Changes whenever the index is saved, by this server or another."""
        with suppress(OSError):
            return (self.path / _INDEX).stat().st_mtime_ns
        return 0

    def save(self, index: dict[str, Any]) -> None:
        self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
        write_atomically(self.path / _INDEX, json.dumps({"format": FORMAT, **index}).encode())

    def load(self) -> dict[str, Any]:
        try:
            index = json.loads((self.path / _INDEX).read_bytes())
        except (OSError, ValueError):
            raise InputError("the saved study is damaged, and was left as it is. Drop your files again.") from None
        if index.get("format") != FORMAT:
            raise InputError("a later version of sitegoal saved this study. Upgrade sitegoal to open it.")
        return dict(index)

    def keep_only(self, text: str) -> None:
        """Removes the blobs that the text does not name."""
        used = set(re.findall(r"([0-9a-f]{24})/", text))
        for own in (own for own in self.path.glob("blobs/*") if own.name not in used):
            shutil.rmtree(own, ignore_errors=True)

    def copy(self) -> "Folder":
        other = Folder(self.path.parent)
        if (self.path / "blobs").exists():
            shutil.copytree(self.path / "blobs", other.path / "blobs")
        return other

    def remove(self) -> None:
        (self.path / _INDEX).unlink(missing_ok=True)
        shutil.rmtree(self.path, ignore_errors=True)


def saved_studies(root: Path) -> list[dict[str, Any]]:
    """The latest first."""
    found = []
    for path in root.glob(f"*/{_INDEX}"):
        with suppress(InputError):
            folder = Folder(root, path.parent.name)
            index = folder.load()
            found.append(
                {
                    "id": folder.id,
                    "name": index["draft"]["name"],
                    "runs": len(index["runs"]),
                    "saved": folder.stamp / 1e9,
                }
            )
    return sorted(found, key=lambda own: -own["saved"])
