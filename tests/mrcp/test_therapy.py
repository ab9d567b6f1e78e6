from dataclasses import replace

import numpy as np
import pytest

from bcid.analysis.mrcp.pulses import pulse_timings
from bcid.config import Config
from bcid.dsp.quality import Quality
from bcid.loop.inputs import Arm, Pause, PulseDone
from bcid.loop.policies import Tick
from bcid.loop.policies.mrcp import CuedPolicy
from bcid.protocols.cue import Cue
from bcid.recording.readers import read_recording
from bcid.recording.session_file import read_session
from bcid.sim.signals.dorsiflexion import PN_AFTER_ONSET_S
from bcid.training import no_progress
from bcid.training.mrcp.cued import TRAINER
from bcid.training.options import Options
from benchmarks import pulse_timing
from tests.support import virtual_session


def treat(folder, model, config, **mrcp):
    config = config.updated(mrcp={"target_pulses": 2} | mrcp, simulation={"mrcp_uv": 30})
    session, bench = virtual_session(folder, model, config, protocol=None, seconds=60, arm=Arm())
    return session.run(), read_session(folder), bench.world.controller.exerciser.pulses


@pytest.fixture(params=["detector", "cued_model"])
def model(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("sham", [False, True])
def test_the_target_ends_the_session_and_each_pulse_is_recorded(cli, tmp_path, model, wired, sham):
    summary, session, edges = treat(tmp_path / "s", model, wired, sham=sham)
    assert (summary["pulses"], summary["sham_pulses"], edges) == ((0, 2, 0) if sham else (2, 0, 2))
    pulses = cli("analyze", "pulses", "s", "--figure", "p.png", "--json").json["pulses"]
    assert [pulse["sham"] for pulse in pulses] == [sham, sham]
    assert summary["seconds"] == pytest.approx(pulses[-1]["time_s"] + 3, abs=0.1)
    for pulse in pulses:
        if model.decoder == "mrcp":
            assert abs(pulse["from_emg_pn_ms"]) < 350
            assert pulse["from_pn_ms"] == pytest.approx(pulse["from_emg_pn_ms"], abs=200)
        else:
            assert pulse["from_pn_ms"] == pytest.approx(-50, abs=2)
    decisions = session.decisions
    assert set(decisions.column("quality")[decisions.times_s > 4]) == {Quality.GOOD}
    assert cli("verify", "s").code == 0


def test_without_blanking_the_artifact_would_reach_the_decoder(tmp_path, detector, wired):
    config = wired.updated(stimulator={"blank_ms": 0})
    _, session, _ = treat(tmp_path, detector, config, target_pulses=1)
    assert Quality.ARTIFACT in session.decisions.column("quality")


def test_the_cued_model_holds_pn_without_the_calibrations_display_delay(cued_model):
    assert (cued_model.decoder, cued_model.usable) == ("mrcp-cued", True)
    assert cued_model.scores["pn_s"] == pytest.approx(PN_AFTER_ONSET_S, abs=0.08)
    assert cued_model.parameters["pn_s"] == pytest.approx(cued_model.scores["pn_s"] - 0.03)


def test_the_delays_move_the_pulse_and_not_the_stimulus(tmp_path, cued_model, wired):
    delays = {"display_delay_ms": 40, "stimulator_delay_ms": 15}
    _, session, _ = treat(tmp_path, cued_model, wired, target_pulses=1, **delays)
    (timing,) = pulse_timings(session)
    mark_s = session.recording().onsets_s("sweep")[0] + 3
    aim_s = mark_s + 0.040 + cued_model.parameters["pn_s"] - 0.050 - 0.015
    assert timing.time_s == pytest.approx(aim_s, abs=0.002)
    assert timing.from_pn_ms == pytest.approx(-50, abs=2)


def test_edges_are_on_time_by_the_worlds_own_clock():
    config = Config().updated(mrcp={"target_pulses": 4}, simulation={"board_drift": -0.005})
    errors_ms = pulse_timing.measure(config)
    assert len(errors_ms) == 4
    assert abs(errors_ms).max() < 2


def test_no_cued_model_from_wrong_polarity_or_wrong_times(cued):
    recording = read_recording(cued)
    model = TRAINER.train([replace(recording, inverted=False)], Options(), Config(), no_progress)
    assert not model.usable
    assert "inverted" in model.verdict
    early = tuple(replace(cue, onset_s=cue.onset_s - 3.2) for cue in recording.cues)
    model = TRAINER.train([replace(recording, cues=early)], Options(), Config(), no_progress)
    assert not model.usable
    assert "No MRCP" in model.verdict


def wishes(times_s, *inputs, target=1):
    config = Config().updated(mrcp={"target_pulses": target})
    policy = CuedPolicy(config, pulse_timing.cued_model(config), 0.04)
    for item in (Cue("sweep", 0, 4.5, "dorsiflex", mark_s=3), *inputs):
        policy.notice(item)
    intents = [policy.step(Tick(at, np.zeros(1), None, True, 0)) for at in times_s]
    return [intent.pulse.at_s for intent in intents if intent.pulse]


def test_a_cue_gets_one_pulse_on_time_or_none():
    hops_s, aim = np.arange(0, 5, 0.04), pytest.approx([3 + pulse_timing.PN_S - 0.05])
    assert wishes(hops_s) == aim
    assert wishes(hops_s[(hops_s < 2.5) | (hops_s > 3.1)]) == aim
    assert wishes(hops_s[(hops_s < 2.5) | (hops_s > 3.19)]) == []
    assert wishes(hops_s, Pause()) == []
    assert wishes(hops_s, PulseDone(-5, "fired")) == []
    assert wishes(hops_s, PulseDone(-5, "late")) == aim
