"""Measure how often and how quickly each driver connects to the emulated Cyton and radio."""

import time
from contextlib import closing
from statistics import median

import numpy as np

from bcid.config import Config
from bcid.service.capture import capture
from bcid.service.rigs import open_source, simulated_ports
from bcid.sim.world import Scene
from bcid_drivers.clock import SystemClock
from bcid_drivers.errors import DeviceError

CONNECTIONS = 20
_LEVEL_UV = 1000.0


def connect(config: Config) -> float | None:
    """Return the seconds that connecting took, or None unless a sound stream followed."""
    clock, began_s = SystemClock(), time.monotonic()
    try:
        with closing(open_source(config, clock)) as source:
            took_s = time.monotonic() - began_s
            taken = capture(source, clock, 0.2)
    except DeviceError as error:
        print(f"  {error}")
        return None
    sound = not taken.lost and np.allclose(taken.samples_uv, _LEVEL_UV, atol=0.1)
    return took_s if sound else None


def main() -> None:
    print("Simulated, in real time on a pseudo-terminal")
    for driver in ("serial", "brainflow"):
        config = Config().updated(source={"driver": driver})
        with simulated_ports(Scene(config, np.full((20_000, 8), _LEVEL_UV))) as (config, _):
            results = [connect(config) for _ in range(CONNECTIONS)]
        times_s = [took_s for took_s in results if took_s is not None]
        timing = (
            f", median {median(times_s):.1f} s, at most {max(times_s):.1f} s" if times_s else ""
        )
        print(f"  {driver:10}{len(times_s)} of {CONNECTIONS}{timing}", flush=True)


if __name__ == "__main__":
    main()
