"""Limits on the pedalling that a decoder can cause."""

from bcid.config.outputs import Motor


class Bouts:
    """Passive pedalling looks like imagery, so a running motor could keep itself on.

    Each bout therefore has a maximum length and a rest after it. And after one that was cut
    short, the policy must first ask for rest: the motor never resumes on the same evidence.
    """

    def __init__(self, settings: Motor) -> None:
        self._settings = settings
        self._started_s: float | None = None
        self._rest_until_s = 0.0
        self._released = False

    def limit(self, rpm: float, time_s: float) -> float:
        """The cadence allowed when the policy asks for `rpm`."""
        if not rpm > 0:
            self._end(time_s)
            self._released = True
        elif self._started_s is None:
            if self._released and time_s >= self._rest_until_s:
                self._started_s = time_s
        elif time_s - self._started_s >= self._settings.max_bout_s:
            self.interrupt(time_s)
        return 0.0 if self._started_s is None else rpm

    def interrupt(self, time_s: float) -> None:
        self._end(time_s)
        self._released = False

    def _end(self, time_s: float) -> None:
        if self._started_s is not None:
            self._started_s = None
            self._rest_until_s = time_s + self._settings.rest_s
