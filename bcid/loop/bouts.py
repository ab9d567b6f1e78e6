"""Limits on the pedalling that a decoder can cause."""

from bcid.config.outputs import Motor


class Bouts:
    """Limits the length of each bout, and enforces a rest after it.

    Passive pedalling looks like imagery, so a running motor could otherwise keep itself on. After a
    bout that was cut short, the policy must ask for rest before it can start another, so the motor
    never resumes on the same evidence.
    """

    def __init__(self, settings: Motor) -> None:
        self._settings = settings
        self._started_s: float | None = None
        self._rest_until_s = 0.0
        self._asked_for_rest = False

    def limit(self, rpm: float, time_s: float) -> float:
        """Return the cadence that is allowed when the policy asks for `rpm`."""
        if not rpm > 0:
            self._end(time_s)
            self._asked_for_rest = True
        elif self._started_s is None:
            if self._asked_for_rest and time_s >= self._rest_until_s:
                self._started_s = time_s
        elif time_s - self._started_s >= self._settings.max_bout_s:
            self.interrupt(time_s)
        return 0.0 if self._started_s is None else rpm

    def interrupt(self, time_s: float) -> None:
        """End any bout, and allow no other until the policy has asked for rest."""
        self._end(time_s)
        self._asked_for_rest = False

    def _end(self, time_s: float) -> None:
        if self._started_s is not None:
            self._started_s = None
            self._rest_until_s = time_s + self._settings.rest_s
