"""`elm`: common average reference, Welch band power, and an extreme learning machine."""

import numpy as np
from scipy import signal
from sklearn.preprocessing import StandardScaler

from bcid.arrays import Floats
from bcid.config.imagery import Band
from bcid.decoders.model import Model
from bcid.dsp import spatial
from bcid.errors import InputError
from bcid.training.imagery.lda import against_rest, make_lda
from bcid.training.imagery.study import Study
from bcid.training.imagery.sweep import ELM_BANDS
from bcid.training.imagery.trainer import ImageryTrainer


def _fourier(length: int, band_hz: Band, rate_hz: float) -> Floats:
    """Return the matrix whose squared outputs sum to a segment's mean Welch density in the band."""
    frequencies_hz = np.fft.rfftfreq(length, 1 / rate_hz)
    inside = (frequencies_hz >= band_hz[0]) & (frequencies_hz <= band_hz[1])
    if not inside.any():
        raise InputError("imagery.elm_band_hz is too narrow for the window.", "Widen either one.")
    taper = signal.get_window("hann", length)
    rows = np.fft.rfft(np.diag(taper), axis=0)[inside]
    return np.vstack([rows.real, rows.imag]) * np.sqrt(2 / (rate_hz * taper @ taper * len(rows)))


def _log_powers(windows_uv: Floats, fourier: Floats) -> Floats:
    """Return each channel's log band power, from half-window segments that overlap by half."""
    length = fourier.shape[1]
    segments = np.lib.stride_tricks.sliding_window_view(windows_uv, length, axis=2)
    spectra = segments[:, :, :: length - length // 2] @ fourier.T
    return np.log(np.square(spectra).sum(axis=-1).mean(axis=2))


def fit(study: Study) -> Model:
    """Draw a random hidden layer, and fit only the output, by LDA, so that it gives log-odds."""
    settings, channels = study.config.imagery, len(study.channels)
    bank = study.bank([settings.elm_band_hz])
    reference = spatial.common_average(channels) if channels > 2 else np.eye(channels)
    windows = study.windows(bank, reference)
    fourier = _fourier(len(windows.views[0]) // 2, settings.elm_band_hz, study.rate_hz)
    powers = windows.map(lambda batch: _log_powers(batch, fourier))
    scaler, generator = StandardScaler().fit(powers), np.random.default_rng(study.seed)
    # The weights are scaled to the number of inputs, so that the units do not all saturate.
    hidden = generator.uniform(-1, 1, (settings.elm_units, channels)) / np.sqrt(channels)
    hidden /= scaler.scale_
    biases = generator.uniform(-1, 1, settings.elm_units) - hidden @ scaler.mean_
    lda = make_lda(len(study.classes)).fit(np.tanh(powers @ hidden.T + biases), windows.labels)
    arrays = {"sos": bank[0], "spatial": reference, "fourier": fourier}
    arrays |= {"hidden": hidden, "hidden_biases": biases, **against_rest(lda)}
    return study.model("elm", arrays)


TRAINER = ImageryTrainer("elm", fit, {"elm_band_hz": ELM_BANDS})
