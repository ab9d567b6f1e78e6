"""Convert Rashid's dorsiflexion recording to BDF, with a target and onsets derived from its EMG."""

from pathlib import Path

import edfio
import numpy as np
from scipy import signal
from scipy.io import loadmat

RATE_HZ = 250
_RANGE_UV = (-187_500, 187_500)  # the Cyton's, at its usual gain


def activation_uv(emg_uv: np.ndarray) -> np.ndarray:
    """Return the EMG's envelope: 30 to 100 Hz, a notch, rectified, and a 2 Hz low-pass."""
    passed = _filtered(emg_uv, 2, [30, 100], "bandpass")
    notched = signal.filtfilt(*signal.iirnotch(50, 10, RATE_HZ), passed)
    return _filtered(np.abs(notched), 2, 2, "lowpass")


def onsets_s(emg_uv: np.ndarray) -> np.ndarray:
    """Return the start of each burst of EMG, by the rule that the manual states."""
    fast = _filtered(emg_uv, 4, 40, "highpass")
    rms = np.sqrt(np.convolve(fast**2, np.ones(12) / 12, "same"))  # over 48 ms
    deviation = 1.4826 * np.median(np.abs(rms - np.median(rms)))
    edges = np.diff(np.r_[0, rms > np.median(rms) + 8 * deviation, 0])
    starts_s, ends_s = (np.flatnonzero(edges == step) / RATE_HZ for step in (1, -1))
    starts_s = starts_s[np.round(ends_s - starts_s, 3) >= 0.16]
    return starts_s[np.diff(starts_s, prepend=-np.inf) > 2]  # A burst may dip and go on.


def _filtered(samples: np.ndarray, order: int, band_hz: object, kind: str) -> np.ndarray:
    sections = signal.butter(order, band_hz, kind, fs=RATE_HZ, output="sos")
    return signal.sosfiltfilt(sections, samples)


def write_recording(original: Path, path: Path) -> None:
    """Write the nine EEG channels unfiltered, with `TA`, `activation` and both sets of onsets."""
    source = loadmat(original, simplify_cells=True)
    count = len(source["emgData"]) // RATE_HZ * RATE_HZ  # BDF holds whole seconds.
    emg_uv = source["emgData"][:count]
    channels = dict(zip(source["eegChannels"], source["eegData"][:count].T, strict=True))
    channels |= {"TA": emg_uv, "activation": activation_uv(source["emgData"])[:count]}
    signals = [
        edfio.BdfSignal(uv, RATE_HZ, label=name, physical_dimension="uV", physical_range=_RANGE_UV)
        for name, uv in channels.items()
    ]
    published_s = (source["emgOnsets"] - 1) / RATE_HZ  # MATLAB counts from 1.
    events = [
        edfio.EdfAnnotation(float(time_s), None, name)
        for name, times_s in (("onset", onsets_s(emg_uv)), ("published_onset", published_s))
        for time_s in times_s
    ]
    edfio.Bdf(signals, annotations=events).write(path)


def write_average(original: Path, path: Path) -> None:
    """Write the author's average MRCP, with its time counted from the movement's onset."""
    source = loadmat(original, simplify_cells=True)
    time_s = np.arange(len(source["averagedMRCP"])) / RATE_HZ - source["movementOnsetAt"]
    columns = np.column_stack([time_s, source["averagedMRCP"]])
    np.savetxt(path, columns, ["%.3f", "%.5f"], ",", header="time_s,mrcp", comments="")
