"""Close the loop for hours on the virtual clock, and check drift, memory and `verify`."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from bcid import montage
from bcid.config import Config
from bcid.loop.inputs import Arm
from bcid.loop.records import Record, Step
from bcid.protocols.schema import load_protocol
from bcid.protocols.timeline import lay_out
from bcid.recording.verify import verify
from bcid.service.rigs import virtual_rig
from bcid.service.session import Plan, Session
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene
from bcid.training import DEFAULT_DECODER
from benchmarks.probe import memory_mb
from benchmarks.subject import fit, simulate

REPORTS = 8


def endless_imagery(seconds: float):
    protocol = load_protocol("cued-imagery")
    *lead_in, trials = protocol.blocks
    blocks = (*lead_in, trials.model_copy(update={"repeat": int(seconds / 15) + 1}))
    timeline = lay_out(protocol.model_copy(update={"blocks": blocks}), 0, 0.04)
    return replace(timeline, duration_s=seconds)


def fit_model():
    return fit(DEFAULT_DECODER, simulate(montage.PEDALLING, seconds=300))


def main(hours: float, folder: Path) -> None:
    config = Config().updated(simulation={"seed": 2, "board_drift": 0.005})
    with ProcessPoolExecutor(1) as elsewhere:  # a leak could hide in the heap that training frees
        model = elsewhere.submit(fit_model).result()
    bench = VirtualBench(Scene(config))
    every = round(hours * 3600 / 0.04 / REPORTS)

    def report(record: Record) -> None:
        if isinstance(record, Step) and session.engine.hops % every == 0:
            # The hop's last packet left the board one period before its next one will.
            sent_s = bench.world.board.next_packet_s - 1 / (250 * 1.005)
            drift_ms = 1000 * (record.host_s - sent_s)
            figures = f"{memory_mb():8.1f}{drift_ms:12.3f}{session.tally.motor_starts:8}"
            print(f"  {session.engine.time_s / 3600:5.1f}{figures}", flush=True)

    plan = Plan(config, folder, model, endless_imagery(hours * 3600), arm=Arm())
    session = Session(plan, virtual_rig(bench, config, outputs=True), [report])
    print("Simulated, with the board's clock 0.5% fast\n  hours      MB  clock (ms)  starts")
    summary = session.run()
    print(
        {name: summary[name] for name in ("samples", "lost_samples", "missed_deadlines", "faults")}
    )
    print(verify(folder))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    with TemporaryDirectory() as scratch:
        main(parser.parse_args().hours, Path(scratch))
