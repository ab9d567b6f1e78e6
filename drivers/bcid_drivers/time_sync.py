"""Conversion between the controller's clock and the host's."""

from collections import deque

_EXCHANGES = 16


class TimeSync:
    """Estimates the clocks' offset from the quickest recent ping.

    The midpoint of that exchange is wrong by at most half its round trip.
    """

    def __init__(self) -> None:
        self._exchanges: deque[tuple[float, float]] = deque(maxlen=_EXCHANGES)
        self.round_trip_s = float("inf")
        self._offset_s = 0.0

    def add(self, sent_s: float, controller_us: int, received_s: float) -> None:
        offset_s = controller_us / 1e6 - (sent_s + received_s) / 2
        # The newest comes first, so that it wins a tie, since it has drifted least.
        self._exchanges.appendleft((received_s - sent_s, offset_s))
        self.round_trip_s, self._offset_s = min(self._exchanges, key=lambda e: round(e[0], 5))

    def to_controller_us(self, host_s: float) -> int:
        return max(1, round((host_s + self._offset_s) * 1e6))  # On the wire, 0 means "now".

    def to_host_s(self, controller_us: int) -> float:
        return controller_us / 1e6 - self._offset_s
