"""The `riemann` pipeline as an ezmsg graph in one process, paced in real time, on loopback."""

import asyncio
import os
import time
from collections.abc import AsyncGenerator

os.environ["EZMSG_LOGLEVEL"] = "ERROR"

import ezmsg.core as ez
import numpy as np
from ezmsg.core.graphserver import GraphServer
from ezmsg.sigproc.butterworthfilter import ButterworthFilter, ButterworthFilterSettings
from ezmsg.sigproc.window import Window, WindowSettings
from ezmsg.util.messages.axisarray import AxisArray
from sklearn.pipeline import Pipeline

from benchmarks.peers import HOP, RATE_HZ, WINDOW


def latencies_ms(pipeline: Pipeline, samples_uv: np.ndarray) -> np.ndarray:
    """From publishing a hop to its decision. No serial port is in the way, which favours ezmsg."""
    hops = samples_uv.reshape(-1, HOP, samples_uv.shape[1])
    sent_s, spans_s = [], []

    class Board(ez.Unit):
        OUTPUT = ez.OutputStream(AxisArray)

        @ez.publisher(OUTPUT)
        async def stream(self) -> AsyncGenerator:
            start_s = time.monotonic()
            for number, hop in enumerate(hops):
                await asyncio.sleep(start_s + (number + 1) * HOP / RATE_HZ - time.monotonic())
                axis = AxisArray.TimeAxis(fs=RATE_HZ, offset=number * HOP / RATE_HZ)
                sent_s.append(time.monotonic())
                yield self.OUTPUT, AxisArray(hop, ["time", "ch"], {"time": axis}, stream_dim="time")
            await asyncio.sleep(0.5)
            raise ez.NormalTermination

    class Classifier(ez.Unit):
        INPUT = ez.InputStream(AxisArray)

        @ez.subscriber(INPUT)
        async def classify(self, window: AxisArray) -> None:
            pipeline.predict_proba(window.data.T[None])
            spans_s.append(time.monotonic() - sent_s[len(spans_s) + WINDOW // HOP - 1])

    band = ButterworthFilter(
        ButterworthFilterSettings(order=4, cuton=8, cutoff=30, coef_type="sos")
    )
    window = Window(
        WindowSettings(
            window_dur=WINDOW / RATE_HZ, window_shift=HOP / RATE_HZ, zero_pad_until="none"
        )
    )
    board, classifier = Board(), Classifier()
    server = GraphServer()
    server.start(("127.0.0.1", 0))
    ez.run(
        components={"BOARD": board, "BAND": band, "WINDOW": window, "CLASSIFIER": classifier},
        connections=(
            (board.OUTPUT, band.INPUT_SIGNAL),
            (band.OUTPUT_SIGNAL, window.INPUT_SIGNAL),
            (window.OUTPUT_SIGNAL, classifier.INPUT),
        ),
        graph_address=server.address,
        force_single_process=True,
    )
    server.stop()
    assert len(spans_s) == len(hops) - WINDOW // HOP + 1, "every hop must give one decision"
    return 1000 * np.array(spans_s[25:])
