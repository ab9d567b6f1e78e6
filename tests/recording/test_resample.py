from dataclasses import replace
from pathlib import Path

import numpy as np

from bcid.recording.recording import Recording
from bcid.recording.resample import resample


def tone(rate_hz, seconds=4):
    return 20_000 + 10 * np.sin(2 * np.pi * 12 * np.arange(seconds * rate_hz) / rate_hz)[:, None]


SLOW = Recording(Path("tone"), tone(160), 160, ("Cz",))


def test_a_tone_on_an_offset_keeps_its_shape_and_a_gap_stays_a_gap():
    samples = SLOW.samples_uv.copy()
    samples[480:560] = np.nan
    result = resample(replace(SLOW, samples_uv=samples), 250).samples_uv
    np.testing.assert_allclose(result[20:700], tone(250)[20:700], atol=0.05)
    assert np.flatnonzero(np.isnan(result)).tolist() == list(range(750, 875))


def test_the_causal_form_ignores_the_future():
    whole = resample(SLOW, 250, causal=True).samples_uv
    part = resample(SLOW.crop(0, 2), 250, causal=True).samples_uv
    np.testing.assert_allclose(part, whole[:500], atol=1e-9)
