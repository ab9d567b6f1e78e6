"""A question that the operator must answer before a step with a risk."""

from collections.abc import Callable
from typing import NamedTuple

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFrame

from bcid.monitor.widgets import Button, Scroller, Text, column, group, row


class Question(NamedTuple):
    headline: str
    detail: str
    yes: str  # This is the label of the button that goes ahead.
    action: Callable[[], object]
    no: str = "Go back"


class QuestionPanel(QFrame):
    """A panel that shows a question in place of the page. A dialog would block the STOP button."""

    answered = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("question")
        self.question: Question | None = None
        self.headline, self.detail = Text("", "title", wrap=True), Text("", "large", True)
        self.yes, self.no = Button("", self._agree), Button("", self.withdraw, "primary")
        words = Scroller(group(column(self.headline, self.detail, None), "plain"))
        layout = column(words, row(self.yes, self.no, None, spacing=16), margin=12)
        layout.setStretch(0, 1)
        self.setLayout(layout)

    def ask(self, question: Question) -> None:
        self.question = question
        self.headline.setText(question.headline)
        self.detail.setText(question.detail)
        self.yes.setText(question.yes)
        self.no.setText(question.no)

    def withdraw(self) -> None:
        self.question = None
        self.answered.emit()

    def _agree(self) -> None:
        question = self.question
        self.withdraw()
        if question:
            question.action()
