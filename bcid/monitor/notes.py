"""The panel in which the operator writes a note, at any time, and reads the clinical log."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame, QPlainTextEdit, QSizePolicy

from bcid.client import Message
from bcid.monitor.daemon import Daemon
from bcid.monitor.drafts import Drafts
from bcid.monitor.widgets import Brief, Button, Scroller, Text, column, group, weighted_row
from bcid.monitor.wording import log_line

_SHOWN_ENTRIES = 30


class NotesPanel(QFrame):
    edited = Signal()

    def __init__(self, daemon: Daemon) -> None:
        super().__init__()
        self.setObjectName("card")
        self._daemon, self._drafts = daemon, Drafts()
        self._folder = self._code = ""  # These identify the participant whose draft is shown.
        self._sending = False
        self._write_problem = ""
        self.text = QPlainTextEdit(placeholderText="What happened?", tabChangesFocus=True)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.text.setPlainText(self._drafts.read(self._folder))
        self.text.textChanged.connect(self._keep)
        self.save, self._hint = Button("Save the note", self._save, "primary"), Brief("small")
        self._title, self.earlier = Brief("title", lines=1), Text("", "hint", wrap=True)
        left = column(
            self._title, self.text, weighted_row((self._hint, 1), (self.save, 0)), spacing=6
        )
        left.setStretch(1, 1)
        right = Scroller(
            group(column(Text("Earlier entries", "strong"), self.earlier, None), "plain")
        )
        self.setLayout(column(weighted_row((left, 3), (right, 2)), margin=10))
        daemon.link.refused.connect(self._allow_saving)
        daemon.link.lost.connect(self._allow_saving)

    @property
    def draft(self) -> str:
        return self.text.toPlainText()

    def refresh(self) -> None:
        history = self._daemon.history
        if history.get("folder", self._folder) != self._folder:
            self._turn_to(history["folder"], history["participant"])
        ready = self._daemon.status.get("participant") == self._code
        self._title.setText(f"A note on {self._code}" if self._code else "A note")
        self.save.setEnabled(ready and bool(self.draft.strip()) and not self._sending)
        kept = "The draft is kept as you type" + ("." if ready else ", until the daemon is back.")
        self._hint.setText(self._write_problem or kept)
        lines = filter(None, map(log_line, reversed(self._daemon.log["entries"])))
        self.earlier.setText("\n\n".join(list(lines)[:_SHOWN_ENTRIES]) or "None yet.")

    def _turn_to(self, folder: str, code: str) -> None:
        """Show this participant's draft, and append any text typed before the first connection."""
        unowned = "" if self._folder else self.draft
        self._folder, self._code = folder, code
        self.text.setPlainText("\n".join(filter(None, (self._drafts.read(folder), unowned))))
        if unowned:
            self._write("", "")

    def _keep(self) -> None:
        self._write(self._folder, self.draft)
        self.edited.emit()

    def _write(self, folder: str, text: str) -> None:
        try:
            self._drafts.write(folder, text)
            self._write_problem = ""
        except OSError:
            self._write_problem = (
                f"Save it before closing: {self._drafts.folder} cannot be written."
            )

    def _save(self) -> None:
        self._sending = True
        done = partial(self._remove_saved, self._folder, self.draft)
        self._daemon.record("note", done, text=self.draft.strip(), participant=self._code)

    def _remove_saved(self, folder: str, saved: str, _: Message) -> None:
        """Remove only the saved text from the draft, because the operator may have typed more."""
        self._sending = False
        rest = self._drafts.read(folder).removeprefix(saved)
        if folder == self._folder:
            self.text.setPlainText(rest)
        else:
            self._write(folder, rest)

    def _allow_saving(self) -> None:
        self._sending = False
