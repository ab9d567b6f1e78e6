import functools

import pytest

from bcid.delimited import write_csv
from benchmarks.continuous import fit
from benchmarks.simulated_leg import simulate


@pytest.fixture(scope="session")
def pedalling():
    return simulate(seed=1, seconds=100)


@pytest.fixture(scope="session")
def unseen():
    return simulate(seed=2, seconds=28)


@pytest.fixture(scope="session")
def fitted(pedalling):
    """A decoder of cadence and knee velocity, by name."""
    return functools.cache(lambda name: fit(name, pedalling, ("cadence_rpm", "knee_deg_s")))


@pytest.fixture
def save(tmp_path):
    """Write some of a recording's channels as a CSV."""

    def write(name, recording, channels, shift_s=0.0, every=1):
        samples = recording.pick(channels).samples_uv
        rows = [[at / recording.rate_hz + shift_s, *row] for at, row in enumerate(samples.tolist())]
        write_csv(tmp_path / name, ["time_s", *channels], rows[::every])
        return tmp_path / name

    return write
