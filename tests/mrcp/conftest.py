import pytest

from bcid import montage
from bcid.config import Config
from bcid.recording.readers import read_recording
from bcid.training import train
from bcid.training.options import Options
from tests.support import real_data, virtual_session


@pytest.fixture(scope="session")
def wired():
    return Config().updated(source={"channels": montage.MRCP_8})


def calibrate(tmp_path_factory, config, protocol, seconds):
    folder = tmp_path_factory.mktemp(protocol)
    config = config.updated(simulation={"seed": 7, "mrcp_uv": 30})
    virtual_session(folder, config=config, protocol=protocol, seconds=seconds)[0].run()
    return folder


@pytest.fixture(scope="session")
def self_paced(tmp_path_factory, wired):
    return calibrate(tmp_path_factory, wired, "self-paced-mrcp", 170)


@pytest.fixture(scope="session")
def cued(tmp_path_factory, wired):
    config = wired.updated(mrcp={"display_delay_ms": 30})
    return calibrate(tmp_path_factory, config, "cued-mrcp", 130)


@pytest.fixture(scope="session")
def detector(self_paced):
    return train([self_paced], Options(), Config())


@pytest.fixture(scope="session")
def cued_model(cued):
    return train([cued], Options(), Config())


@pytest.fixture(scope="session")
def simulated(self_paced):
    return read_recording(self_paced)


@pytest.fixture(scope="session")
def dorsiflexion():
    return read_recording(real_data("dorsiflexion/dorsiflexion.bdf"))
