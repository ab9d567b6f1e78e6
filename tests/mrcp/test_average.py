from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from bcid import montage
from bcid.analysis.mrcp.cleaning import clean, vertex_laplacian
from bcid.analysis.mrcp.result import analyse_movements
from bcid.analysis.onsets.movements import find_movements
from bcid.analysis.repair import remove_spikes
from bcid.config import Config
from bcid.errors import InputError
from bcid.sim.signals.dorsiflexion import PN_AFTER_ONSET_S
from tests.support import real_data


@pytest.fixture(scope="module")
def movements(simulated):
    return find_movements(simulated, Config())


def analyse(movements, **changes):
    recording = replace(movements.recording, **changes)
    return analyse_movements(movements._replace(recording=recording), Config())


def test_the_raw_real_recording_gives_the_authors_shape_and_size(dorsiflexion):
    movements = find_movements(dorsiflexion, Config(), event="published_onset")
    result = analyse_movements(movements, Config())
    times_s, theirs_uv = np.loadtxt(
        real_data("dorsiflexion/average-mrcp.csv"), delimiter=",", skiprows=1
    ).T
    ours_uv = np.interp(times_s, result.times_s, result.mrcp_uv)
    assert np.corrcoef(ours_uv, theirs_uv)[0, 1] > 0.98
    assert ours_uv.std() / theirs_uv.std() == pytest.approx(9 / 16, rel=0.05)
    assert result.labels.pn_s == pytest.approx(0.088, abs=0.02)
    assert result.inverted
    assert "inverted" in result.warnings[0]


def test_the_authors_spatial_filter_is_minus_16_ninths_of_the_laplacian(dorsiflexion):
    channels = dorsiflexion.channels[:9]
    common_average = np.eye(9) - 1 / 9
    weights = [-1 if name == "Cz" else 1 for name in channels]
    assert common_average @ weights == pytest.approx(-16 / 9 * vertex_laplacian(channels))


def test_the_command_finds_the_virtual_participants_peak(cli, self_paced):
    outcome = cli("analyze", "mrcp", self_paced, "--figure", "m.png", "-o", "m.csv", "--json")
    facts = outcome.json
    assert facts["pn_s"] == pytest.approx(PN_AFTER_ONSET_S, abs=0.08)
    assert min(facts["scalp_at_pn_uv"], key=facts["scalp_at_pn_uv"].get) == "Cz"
    assert facts["visible"]
    assert facts["snr_db"] > 10
    assert 0.5 < facts["similarity"] < 1
    assert not outcome.err
    assert Path("m.png").stat().st_size
    assert cli("analyze", "mrcp", "m.csv", "--json").json["pn_s"] == pytest.approx(facts["pn_s"])


def test_a_wrong_stated_polarity_is_obeyed_and_warned_of(movements):
    result = analyse(movements, inverted=False)
    assert result.mrcp_uv.max() > 10
    assert "--polarity inverted" in result.warnings[0]


def test_damage_is_mended_or_left_out(movements):
    samples_uv = movements.recording.samples_uv.copy()
    first, second, third = np.round(movements.onsets_s[1:4] * 250).astype(int)
    samples_uv[first, 4] += 3000
    samples_uv[second : second + 50, 4] += 400
    samples_uv[third : third + 100] = np.nan
    samples_uv[:, 3] = 187_500
    whole, damaged = analyse(movements), analyse(movements, samples_uv=samples_uv)
    assert damaged.average.bad_channels == ("C3",)
    assert len(damaged.average.trials_uv) == len(whole.average.trials_uv) - 2
    assert damaged.labels.pn_s == pytest.approx(whole.labels.pn_s, abs=0.05)
    samples_uv[:, 4] = 0
    with pytest.raises(InputError, match="Cz"):
        analyse(movements, samples_uv=samples_uv)


def test_blinks_are_removed(simulated):
    eeg = simulated.pick(montage.MRCP_8[:-1])
    frontal_uv = np.array([200, 220, 200, 100, 110, 100, 40])
    blinks = np.exp(-0.5 * ((np.arange(len(eeg.samples_uv)) % 1100 - 500) / 15) ** 2)
    cleaned = clean(
        replace(eeg, samples_uv=eeg.samples_uv - np.outer(blinks, frontal_uv)), Config()
    )
    assert cleaned.blink_components >= 1
    assert abs(cleaned.samples_uv[500::1100].mean(axis=0)).max() < 10


def test_times_without_movements_show_no_mrcp(movements):
    result = analyse(movements._replace(onsets_s=movements.onsets_s + 6))
    assert not result.average.visible
    assert "No MRCP" in result.warnings[0]


def test_a_spike_becomes_the_mean_of_the_samples_five_away():
    ramp = np.arange(20.0)[:, None] ** 2
    spiked = ramp.copy()
    spiked[10] = -5000
    ramp[10] = (25 + 225) / 2
    np.testing.assert_array_equal(remove_spikes(spiked, 750), ramp)


def test_the_laplacian_takes_the_ring_around_cz():
    weights = dict(zip(montage.MRCP, vertex_laplacian(montage.MRCP), strict=True))
    ring = dict.fromkeys(("FC3", "FCz", "FC4", "C3", "C4", "CP3", "CPz", "CP4"), -1 / 8)
    assert {name: weight for name, weight in weights.items() if weight} == ring | {"Cz": 1}
