"""The least that a Python program can do between the two ports: read, decode in numpy, write."""

import gc
import os
import sys
from contextlib import suppress

import joblib
import numpy as np

from bcid.config import Config
from bcid.service.realtime import real_time
from bcid_drivers.cyton import DEFAULT_GAIN, PACKET_BYTES, uv_per_count
from bcid_drivers.cyton_packets import PacketParser
from bcid_drivers.wire import Frame, Message, encode
from benchmarks.peers import HOP, Floor

_HOP_BYTES = HOP * PACKET_BYTES
_UV_PER_COUNT = uv_per_count(DEFAULT_GAIN)
_COMMAND = encode(Frame(Message.DRIVE, 1, (0, 0, 0)))


class Ports:
    """The board's and the controller's ports, with no handshake and no check for lost samples."""

    def __init__(self, board_path: str, controller_path: str) -> None:
        self.board = os.open(board_path, os.O_RDWR)
        self._controller = os.open(controller_path, os.O_RDWR)
        self._parser, self._data = PacketParser(), b""
        self._replies = os.open(controller_path, os.O_RDONLY | os.O_NONBLOCK)

    def start(self) -> None:
        os.write(self.board, b"b")

    def read(self) -> np.ndarray | None:
        """Wait for bytes from the board, and return a hop in microvolts if they complete one."""
        self._data += os.read(self.board, _HOP_BYTES - len(self._data))
        if len(self._data) < _HOP_BYTES:
            return None
        data, self._data = self._data, b""
        return self._parser.feed(data)[1] * _UV_PER_COUNT

    def command(self) -> None:
        os.write(self._controller, _COMMAND)
        with suppress(BlockingIOError):
            os.read(self._replies, 4096)  # Unread replies would fill the line.


def main(pipeline_path: str, board_path: str, controller_path: str) -> None:
    floor, ports = Floor(joblib.load(pipeline_path)), Ports(board_path, controller_path)
    with real_time(Config().service.priority):
        gc.freeze()
        ports.start()
        while True:
            if (hop := ports.read()) is not None:
                floor.step(hop)
                ports.command()


if __name__ == "__main__":
    main(*sys.argv[1:])
