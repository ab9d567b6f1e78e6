import numpy as np
import pytest

from bcid.config import Config
from bcid.errors import InputError
from bcid.loop.inputs import Arm
from bcid.loop.policies import Tick
from bcid.loop.policies.imagery import ImageryPolicy, Tuning
from bcid.loop.records import Step
from bcid.protocols.cue import Cue
from bcid.training import train
from bcid.training.options import Options
from tests.support import virtual_session


def cadences(model, rows, cues=None, tuning=None, **settings):
    """Return the cadences, with a dwell of two hops. A row holds one or all probabilities."""
    settings = {"smoothing_s": 0, "dwell_s": 0.08, "start_above": 0.7} | settings
    rows = [np.array(row if isinstance(row, list) else [1 - row, row]) for row in rows]
    model = model.with_(outputs=("p",) * len(rows[0]), parameters=tuning or {})
    policy, rpm = ImageryPolicy(Config().updated(imagery=settings), model, 0.04), 0
    ticks = zip(rows, cues or [None] * len(rows), strict=True)
    return [rpm := policy.step(Tick(0, row, cue, True, rpm)).rpm for row, cue in ticks]


@pytest.mark.parametrize("trial", [Cue("imagery", 0, 5, "imagine"), Cue("T2", 0, 5)])
def test_cued_imagery_turns_the_motor_only_in_its_trial(model, trial):
    rest, tuning = Cue("rest", 0, 5), {"classes": {"rest": ["T0"], "imagery": ["T2"]}}
    cues = [None, None, rest, rest, trial, trial, trial, rest]
    assert cadences(model, [0.9] * 8, cues, tuning, mode="cued") == [0] * 5 + [30, 30, 0]


def test_the_cadence_changes_only_after_a_dwell(model):
    slow, fast = [0.1, 0.6, 0.3], [0.1, 0.3, 0.6]
    rows = [slow, slow, fast, slow, fast, fast]
    assert cadences(model, rows, tuning={"cadences_rpm": [0, 60]}) == [0, 30, 30, 30, 30, 60]


def test_a_bout_ends_below_the_level_of_imagery_and_the_next_needs_rest(model):
    rows = [0.75, 0.75, 0.75, 0.9, 0.75, 0.75, 0.9, 0.9, 0.9, 0.2, 0.9, 0.9]
    found = cadences(model, rows, tuning={"imagery_level": 0.8})
    assert found == [0, 30, 30, 30, 30, 0, 0, 0, 0, 0, 0, 30]


@pytest.mark.parametrize(("rate", "threshold"), [(0.1, 0.95), (1, 0.9), (2, 0.7), (10, 0.6)])
def test_the_threshold_follows_the_rate_of_false_starts(rate, threshold):
    tuning = Tuning(rest_minutes=2, rest_peaks=(0.95, 0.9, 0.8, 0.7, 0.55))
    settings = Config().updated(imagery={"false_starts_per_min": rate}).imagery
    assert tuning.start_above(settings) == threshold


@pytest.mark.parametrize("tuning", [{"rest_peaks": [2]}, {"cadences_rpm": [30, 45]}])
def test_damaged_tuning(model, tuning):
    with pytest.raises(InputError, match="damaged"):
        cadences(model, [0.5], tuning=tuning)


@pytest.fixture(scope="module")
def default_model(calibration):
    return train([calibration], Options(), Config())


@pytest.mark.parametrize(("passive_erd", "longest_s"), [(0.35, 6.0), (0.7, 8.05)])
def test_passive_pedalling_cannot_keep_the_motor_going(
    default_model, tmp_path, passive_erd, longest_s
):
    """One trial, then rest. Even a response stronger than imagery's gets a single bout."""
    (tmp_path / "once.toml").write_text(
        'version = 1\nname = "once"\n[[blocks]]\ntrials = [{ steps = [\n'
        '{ name = "rest", seconds = 12 }, { name = "imagery", seconds = 4, task = "imagine" },\n'
        '{ name = "rest", seconds = 30 }] }]'
    )
    config, records = Config().updated(simulation={"passive_erd": passive_erd}), []
    session, _ = virtual_session(
        tmp_path / "s",
        default_model,
        config,
        str(tmp_path / "once.toml"),
        [records.append],
        arm=Arm(),
    )
    assert session.run()["motor_starts"] == 1
    moving_s = [r.decision.time_s for r in records if isinstance(r, Step) and r.command.rpm]
    assert 12 < moving_s[0] < 16 and moving_s[-1] - moving_s[0] < longest_s
