"""Half-typed notes, which are kept on disk under their participant until they are saved."""

import hashlib
import os
from pathlib import Path


class Drafts:
    """A store of drafts, keyed by the participant's folder so that rehearsal has its own."""

    def __init__(self) -> None:
        state = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state"
        self.folder = Path(state, "bcid", "drafts")
        # These copies keep the drafts when the disk cannot be written.
        self._texts: dict[str, str] = {}

    def read(self, owner: str) -> str:
        if owner not in self._texts:
            try:
                self._texts[owner] = self._path(owner).read_text("utf-8", errors="replace")
            except OSError:
                return ""
        return self._texts[owner]

    def write(self, owner: str, text: str) -> None:
        """Keep the text, or remove the draft if it is empty. A failed write raises."""
        self._texts[owner] = text
        if not text:
            self._path(owner).unlink(missing_ok=True)
            return
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        # There is no fsync, because a slow disk would hold up the window and its lease.
        partial = self._path(owner).with_suffix(".partial")
        partial.write_text(text, "utf-8", errors="replace")
        partial.replace(self._path(owner))

    def _path(self, owner: str) -> Path:
        return self.folder / f"{hashlib.sha256(os.fsencode(owner)).hexdigest()[:16]}.txt"
