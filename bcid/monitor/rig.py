"""The Rig panel: the devices, every warning in full, and the participant's display."""

from collections.abc import Callable

from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QFrame

from bcid.monitor import theme
from bcid.monitor.daemon import Daemon
from bcid.monitor.participant.window import ParticipantWindow
from bcid.monitor.symbols import Symbol
from bcid.monitor.widgets import Button, Choice, Text, column, field, row, weighted_row
from bcid.monitor.wording import problem_text

_DEVICES = {"board": "EEG board", "controller": "Controller"}
_IN_A_WINDOW = 0


class RigPanel(QFrame):
    def __init__(
        self,
        daemon: Daemon,
        participant: ParticipantWindow,
        trouble: Callable[[], tuple[str, str] | None],
    ) -> None:
        """Build the panel. `trouble` returns the alert's cause and remedy, to be shown in full."""
        super().__init__()
        self.setObjectName("card")
        self._daemon, self._participant, self._trouble = daemon, participant, trouble
        self._devices = {device: (Symbol(16), Text()) for device in _DEVICES}
        self.warnings: list[str] = []
        self.warning = Text("", "waiting", wrap=True)
        self.displays = Choice()
        self.displays.activated.connect(self._move)
        self.toggle = Button("", self._toggle)
        self._picked = False  # A display that the operator picked overrides the settings.
        devices = column(*(row(*parts, None) for parts in self._devices.values()), self.warning)
        devices.addStretch()
        screen = column(
            field("The participant's screen", self.displays),
            row(self.toggle, Button("Test the beep", participant.beep)),
            Button("Instructions and practice", daemon.wants_practice.emit),
            None,
        )
        self.setLayout(column(weighted_row((devices, 4), (screen, 3)), margin=10))

    def refresh(self) -> None:
        status = self._daemon.status
        warnings = [*self._participant.words.mistakes, *status.get("warnings", ())]
        for device, (symbol, text) in self._devices.items():
            if not status:
                symbol.show_sign("dash", theme.FAINT)
                text.setText(f"{_DEVICES[device]} unknown")
            elif status["devices"][device]["connected"]:
                symbol.show_sign("tick", theme.GREEN)
                text.setText(f"{_DEVICES[device]} connected")
            else:
                symbol.show_sign("cross", theme.RED)
                text.setText(f"{_DEVICES[device]} not connected")
                if problem := status["devices"][device]["problem"]:
                    warnings.insert(0, problem_text(problem))
        self.warnings = warnings
        alert = " ".join(self._trouble() or ())
        self.warning.say("\n\n".join(filter(None, (alert, *warnings))))
        self.toggle.setText("Close it" if self._participant.isVisible() else "Show it")
        self._offer_displays()

    def show_participant(self) -> None:
        number, screens = self.displays.currentData(), QGuiApplication.screens()
        self._participant.open_on(screens[number - 1] if 0 < number <= len(screens) else None)
        self.refresh()

    def _offer_displays(self) -> None:
        screens = dict(enumerate(QGuiApplication.screens(), 1))
        others = [number for number, screen in screens.items() if screen != self.screen()]
        entries = [("In a window", _IN_A_WINDOW)]
        for number, screen in screens.items():
            name = screen.name() if number in others else "this one"
            entries.append((f"Full screen on display {number} ({name})", number))
        self.displays.offer(entries)
        if not (self._picked or self.displays.view().isVisible()):
            wanted = self._participant.settings.display
            self.displays.choose(max(others, default=_IN_A_WINDOW) if wanted is None else wanted)

    def _move(self) -> None:
        self._picked = True
        if self._participant.isVisible():
            self.show_participant()

    def _toggle(self) -> None:
        if self._participant.isVisible():
            self._participant.close()
            self.refresh()
        else:
            self.show_participant()
