"""The `riemann` decoder as an ezmsg graph between the two serial ports, in one process.

Its arithmetic is either the libraries' or bcid's own. It does no checks and records nothing.
"""

import asyncio
import gc
import os
import sys
from collections.abc import AsyncGenerator, Callable
from contextlib import ExitStack
from itertools import pairwise

os.environ["EZMSG_LOGLEVEL"] = "ERROR"

import ezmsg.core as ez
import joblib
import numpy as np
from ezmsg.core.graphserver import GraphServer
from ezmsg.sigproc.butterworthfilter import ButterworthFilter, ButterworthFilterSettings
from ezmsg.sigproc.window import Window, WindowSettings
from ezmsg.util.messages.axisarray import AxisArray

from bcid.config import Config
from bcid.service.realtime import real_time
from benchmarks.floor_loop import Ports
from benchmarks.peers import HOP, RATE_HZ, WINDOW, Floor, StrippedRecipe


class Board(ez.Unit):
    """Publishes each hop of the board's port, as an AxisArray if `labelled`."""

    OUTPUT_SIGNAL = ez.OutputStream(object)

    def __init__(self, ports: Ports, labelled: bool) -> None:
        super().__init__()
        self._ports, self._labelled, self._stack = ports, labelled, ExitStack()

    @ez.publisher(OUTPUT_SIGNAL)
    async def stream(self) -> AsyncGenerator:
        # Every unit runs on this thread, which is not the main one.
        self._stack.enter_context(real_time(Config().service.priority))
        gc.freeze()
        hops = asyncio.Queue()

        def read() -> None:
            if (hop := self._ports.read()) is not None:
                hops.put_nowait(hop)

        asyncio.get_running_loop().add_reader(self._ports.board, read)
        self._ports.start()
        offset_s = 0.0
        while True:
            message = await hops.get()
            if self._labelled:
                axis = AxisArray.TimeAxis(fs=RATE_HZ, offset=offset_s)
                message = AxisArray(message, ["time", "ch"], {"time": axis}, stream_dim="time")
                offset_s += HOP / RATE_HZ
            yield self.OUTPUT_SIGNAL, message


class Decoder(ez.Unit):
    """Decodes each message and writes the command itself, which saves passing a message on."""

    INPUT_SIGNAL = ez.InputStream(object)

    def __init__(self, ports: Ports, decode: Callable) -> None:
        super().__init__()
        self._ports, self._decode = ports, decode

    @ez.subscriber(INPUT_SIGNAL)
    async def command(self, message: np.ndarray | AxisArray) -> None:
        self._decode(message)
        self._ports.command()


def main(arithmetic: str, pipeline_path: str, board_path: str, controller_path: str) -> None:
    pipeline, ports = joblib.load(pipeline_path), Ports(board_path, controller_path)
    if arithmetic == "bcid":
        units = [Board(ports, labelled=False), Decoder(ports, Floor(pipeline).step)]
    else:
        recipe = StrippedRecipe(pipeline)
        band = ButterworthFilterSettings(order=4, cuton=8, cutoff=30, coef_type="sos")
        window = WindowSettings(
            window_dur=WINDOW / RATE_HZ, window_shift=HOP / RATE_HZ, zero_pad_until="none"
        )
        decoder = Decoder(ports, lambda message: recipe.classify(message.data))
        units = [Board(ports, labelled=True), ButterworthFilter(band), Window(window), decoder]
    server = GraphServer()
    server.start(("127.0.0.1", 0))
    ez.run(
        components={f"UNIT{number}": unit for number, unit in enumerate(units)},
        connections=[(one.OUTPUT_SIGNAL, other.INPUT_SIGNAL) for one, other in pairwise(units)],
        graph_address=server.address,
        force_single_process=True,
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
