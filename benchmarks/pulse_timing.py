"""Measure how far each cued pulse's rising edge is from its aim, on the simulated rig.

The truth is taken outside the loop: the edge from the firmware's pin, and the aim from when the
emulated board produced that moment's sample. The board's and the controller's clocks both drift.
`--real-time` runs the real drivers over pseudo-terminals; otherwise the clock is virtual.
"""

import argparse
from collections.abc import Callable
from contextlib import ExitStack, closing
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.loop.inputs import Arm, PulseDone
from bcid.loop.records import Applied, Record
from bcid.protocols.cue import Cue
from bcid.protocols.timeline import Timeline
from bcid.service.rigs import Rig, hardware_rig, virtual_rig
from bcid.service.session import Plan, Session
from bcid.sim.pty_bench import PtyBench
from bcid.sim.virtual import VirtualBench
from bcid.sim.world import Scene

PN_S = 0.263  # off the grids of both hops and samples
_FIRST_S, _TRIAL_S, _MARK_S = 3.0, 3.6, 3.0
_PACKET_S = 1 / 250


def cued_model(config: Config) -> Model:
    return Model(
        decoder="mrcp-cued",
        stream="mrcp-cued",
        policy="mrcp-cued",
        kind="detector",
        rate_hz=125.0 if config.source.daisy else 250.0,
        channels=("Cz",),
        outputs=("trigger",),
        window_s=0.0,
        usable=True,
        parameters={"pn_s": PN_S},
    )


def errors_ms(config: Config, rig: Rig, peek: Callable[[str], Any], folder: Path) -> Floats:
    """Run `mrcp.target_pulses` trials. `peek` reads the simulated world."""
    settings = config.mrcp
    onsets_s = _FIRST_S + _TRIAL_S * np.arange(settings.target_pulses)
    cues = tuple(
        Cue("sweep", at, _TRIAL_S, "dorsiflex", mark_s=_MARK_S) for at in onsets_s.tolist()
    )
    edges_s = []

    def watch(record: Record) -> None:
        match record:
            case Applied(item=PulseDone(outcome="fired")):
                edges_s.append(peek("controller.pulse_rose_s") - peek("board.first_packet_s"))

    timeline = Timeline("timing", cues, cues[-1].end_s + 1)
    Session(Plan(config, folder, cued_model(config), timeline, arm=Arm()), rig, [watch]).run()
    early_ms = settings.lead_ms + settings.stimulator_delay_ms - settings.display_delay_ms
    aims_s = onsets_s + _MARK_S + PN_S - early_ms / 1000
    # With the Daisy, the first whole sample ends with the fourth packet.
    aims_s += 3 * _PACKET_S * config.source.daisy
    aims_s /= 1 + config.simulation.board_drift
    distances_s = np.subtract.outer(edges_s, aims_s)
    return 1000 * distances_s[np.arange(len(edges_s)), abs(distances_s).argmin(axis=1)]


def measure(config: Config, real_time: bool = False, batch_s: float = 0.0) -> Floats:
    """Time the pulses, with a dongle that hands its bytes over once every `batch_s`."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(TemporaryDirectory()))
        if real_time:
            ptys = stack.enter_context(closing(PtyBench(Scene(config))))
            config = config.updated(
                source={"port": ptys.board_path}, controller={"port": ptys.controller_path}
            )
            return errors_ms(
                config, stack.enter_context(hardware_rig(config, True)), ptys.get, folder
            )
        bench = VirtualBench(Scene(config))
        rig = virtual_rig(bench, config, outputs=True)
        if batch_s:
            bench.world.board_cable.to_host.burst(batch_s, float("inf"))
        return errors_ms(config, rig, lambda name: attrgetter(name)(bench.world), folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pulses", type=int, default=100)
    parser.add_argument("--real-time", action="store_true")
    asked = parser.parse_args()
    config = Config().updated(
        mrcp={"target_pulses": asked.pulses}, stimulator={"max_pulses": asked.pulses}
    )
    cases = {"Cyton, clock +0.1%": (config, 0.0)}
    if not asked.real_time:
        cases["Cyton, clock -0.5%"] = (config.updated(simulation={"board_drift": -0.005}), 0.0)
        cases["Daisy, clock +0.1%"] = (config.updated(source={"board": "cyton-daisy"}), 0.0)
        cases["Cyton, 16 ms USB batches"] = (config, 0.016)
    print(f"Simulated rig, {'real time' if asked.real_time else 'virtual clock'}. Errors in ms.")
    print(f"{'':26}{'fired':>8}{'p50':>7}{'p99':>7}{'max':>7}   (required: p99 under 2)")
    for name, (settings, batch_s) in cases.items():
        errors = abs(measure(settings, asked.real_time, batch_s))
        figures = "".join(f"{each:7.2f}" for each in np.percentile(errors, [50, 99, 100]))
        print(f"{name:26}{f'{len(errors)}/{asked.pulses}':>8}{figures}", flush=True)


if __name__ == "__main__":
    main()
