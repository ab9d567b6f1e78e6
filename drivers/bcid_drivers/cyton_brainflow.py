"""The Cyton, with or without its Daisy, through BrainFlow's own driver."""

import time
from contextlib import suppress
from importlib.resources import files

import numpy as np
from brainflow import board_shim
from brainflow.board_shim import BoardIds, BoardShim, BrainFlowInputParams
from brainflow.exit_codes import BrainFlowError

from bcid_drivers import cyton
from bcid_drivers.clock import Clock
from bcid_drivers.errors import DeviceError
from bcid_drivers.port import SerialPort
from bcid_drivers.source import Block

_BUFFER_SAMPLES = 30_000  # two minutes, so that a stalled reader loses nothing


def load_brainflow() -> None:
    """Load the native library. Raises OSError where the wheel has none for this processor."""
    # BrainFlow asks for the files of a module, which Python 3.11 allows only of a package, and
    # then falls back on pkg_resources, which setuptools has dropped.
    board_shim.files = lambda _module: files("brainflow")
    BoardShim.disable_board_logger()


class BrainFlowCyton:
    """A Source on the serial port `port_name`."""

    def __init__(self, port_name: str, clock: Clock, settings: cyton.CytonSettings) -> None:
        load_brainflow()
        self.info = settings.describe()
        self._clock = clock
        self._settings = settings
        board_id = BoardIds.CYTON_DAISY_BOARD if settings.daisy else BoardIds.CYTON_BOARD
        self._rows = BoardShim.get_eeg_channels(board_id)[: len(settings.channels)]
        self._counter_row = BoardShim.get_package_num_channel(board_id)
        self._stamp_row = BoardShim.get_timestamp_channel(board_id)
        params = BrainFlowInputParams()
        params.serial_port = port_name
        self._board = BoardShim(board_id, params)
        # BrainFlow neither locks the port nor says why it failed, so we hold it open as well.
        self._port = SerialPort(port_name, "Cyton dongle")
        try:
            self._prepare()
        except BaseException:
            self.close()
            raise

    def _prepare(self) -> None:
        has_daisy = cyton.reset(self._port, self._clock, self._settings)
        # Each call to config_board takes a second. BrainFlow learns the gain from it, to scale by.
        commands = "".join(self._settings.setup_commands(has_daisy))
        try:
            self._board.prepare_session()
            if commands:
                cyton.check_reply(self._board.config_board(commands), self._port.name)
        except BrainFlowError as error:
            raise self._failed(error) from error

    def start(self) -> None:
        self._skip = int(self._settings.daisy)  # the Daisy's first packet is invalid
        self._polled_s = self._clock.now()
        try:
            self._board.start_stream(_BUFFER_SAMPLES)
        except BrainFlowError as error:
            raise self._failed(error) from error

    def read(self) -> Block | None:
        previous_s, self._polled_s = self._polled_s, self._clock.now()
        if self._board.get_board_data_count() <= self._skip:
            self._port.check()  # after an unplug BrainFlow only falls silent, and spins
            return None
        data = self._board.get_board_data()[:, self._skip :]
        self._skip = 0
        # The stamps are wall-clock time, which may jump: trust them only since the last poll.
        now_s = self._clock.now()
        age_s = min(max(time.time() - data[self._stamp_row, -1], 0.0), now_s - previous_s)
        counters = data[self._counter_row].astype(np.int64) // self._settings.packets_per_sample
        return Block(data[self._rows].T, counters, float(now_s - age_s))

    def fileno(self) -> None:
        return None

    def stop(self) -> None:
        with suppress(BrainFlowError):
            self._board.stop_stream()
        with suppress(DeviceError):
            cyton.quieten(self._port, self._clock)

    def close(self) -> None:
        # Releasing ends the reading thread, and keeps BoardShim.__del__ quiet at exit.
        with suppress(BrainFlowError):
            self._board.release_session()
        self._port.close()

    def _failed(self, error: BrainFlowError) -> DeviceError:
        return DeviceError(
            f"BrainFlow could not start the Cyton on {self._port.name} ({error}).",
            "Switch the board off and on, and plug the dongle in again.",
        )
