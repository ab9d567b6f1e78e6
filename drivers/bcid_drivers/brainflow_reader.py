"""The BrainFlow session behind every board that is read through BrainFlow."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

import numpy as np
from brainflow.board_shim import BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError

from bcid_drivers.brainflow_library import board_ids, require_brainflow
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.priority import lending_priority
from bcid_drivers.source import Block

_BUFFER_S = 120  # The buffer is long, so that a stalled reader loses nothing.


class _Shim(BoardShim):  # type: ignore[misc]
    def __del__(self) -> None:
        """Do nothing. BrainFlow's finaliser would end even a later session on the same port."""


class BrainFlowReader:
    """One BrainFlow session. `connection` holds fields of BrainFlowInputParams."""

    def __init__(self, board: str, connection: Mapping[str, str | int], clock: Clock) -> None:
        require_brainflow()
        self._name = board
        self._clock = clock
        self._open = False
        self.description = BoardShim.get_board_descr(board_ids()[board])
        params = BrainFlowInputParams()
        vars(params).update({key: value for key, value in connection.items() if value})
        self._board = _Shim(board_ids()[board], params)

    def prepare(self) -> None:
        """Connect to the board, which takes about a second."""
        with self._explained():
            self._board.prepare_session()
            self._open = True

    def start(self) -> None:
        self._polled_s = self._clock.now()
        # BrainFlow's thread needs the caller's priority, because `read` shares a spin lock with it.
        with self._explained(), lending_priority():
            self._board.start_stream(_BUFFER_S * self.description["sampling_rate"])

    def read(self) -> Block | None:
        """Return the new samples of every EEG channel, with the packet numbers as counters."""
        previous_s, self._polled_s = self._polled_s, self._clock.now()
        with self._explained():
            if not self._board.get_board_data_count():
                return None
            data = self._board.get_board_data()
        # The stamps are wall-clock time, which may jump: trust them only since the last poll.
        now_s = self._clock.now()
        age_s = time.time() - data[self.description["timestamp_channel"], -1]
        return Block(
            data[self.description["eeg_channels"]].T,
            data[self.description["package_num_channel"]].astype(np.int64),
            float(now_s - min(max(age_s, 0.0), now_s - previous_s)),
        )

    def stop(self) -> None:
        with suppress(BrainFlowError):
            self._board.stop_stream()

    def close(self) -> None:
        if self._open:  # A second release could end a new session on the same port.
            self._open = False
            with suppress(BrainFlowError):
                self._board.release_session()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except BrainFlowError as error:
            raise DeviceError(
                f"BrainFlow cannot use the {self._name} board ({error}).",
                "Switch it off and on, and check its port or address in [source].",
            ) from error
