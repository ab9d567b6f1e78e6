"""The controller's clock in terms of the host's."""

from collections import deque

_EXCHANGES = 16


class TimeSync:
    """Trusts the quickest recent exchange: its midpoint is off by at most half its round trip."""

    def __init__(self) -> None:
        self._exchanges: deque[tuple[float, float]] = deque(maxlen=_EXCHANGES)
        self.round_trip_s = float("inf")
        self._offset_s = 0.0

    def add(self, sent_s: float, controller_us: int, received_s: float) -> None:
        offset_s = controller_us / 1e6 - (sent_s + received_s) / 2
        # Newest first, so that of equally quick exchanges the one with least drift wins.
        self._exchanges.appendleft((received_s - sent_s, offset_s))
        self.round_trip_s, self._offset_s = min(self._exchanges, key=lambda e: round(e[0], 5))

    def to_controller_us(self, host_s: float) -> int:
        return max(1, round((host_s + self._offset_s) * 1e6))  # 0 on the wire means "now"

    def to_host_s(self, controller_us: int) -> float:
        return controller_us / 1e6 - self._offset_s
