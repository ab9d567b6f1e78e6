import pytest

from tests.service.daemons import served_rig


@pytest.fixture(scope="module")
def rig(tmp_path_factory, model_file):
    """Yield a daemon with a model, a board and a controller, which a module's tests share."""
    with served_rig(tmp_path_factory.mktemp("rig"), "--model", model_file) as daemon:
        yield daemon
