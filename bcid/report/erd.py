"""The ERD figure: for each class, a time-frequency map and scalp maps of mu and beta."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from bcid import montage
from bcid.analysis.erd import BANDS_HZ, ErdMap
from bcid.report.scalp import draw_scalp
from bcid.report.style import INK, figure

_LIMIT_PERCENT = 100


def erd_figure(maps: Sequence[ErdMap], channel: str | None = None) -> Figure:
    """Draw the ERD. The time-frequency map is of `channel`, or else Cz or the first electrode."""
    channels = maps[0].channels
    channel = channel or ("Cz" if "Cz" in channels else channels[0])
    (column,) = montage.find_channels([channel], channels, "The EEG")
    with figure(9, 0.3 + 2.5 * len(maps)) as drawn:
        grid = drawn.subplots(len(maps), 3, squeeze=False, width_ratios=(2, 1, 1))
        for erd, (plane, *heads) in zip(maps, grid, strict=True):
            scale = {"cmap": "RdBu_r", "vmin": -_LIMIT_PERCENT, "vmax": _LIMIT_PERCENT}
            mesh = plane.pcolormesh(
                erd.times_s, erd.frequencies_hz, erd.percent[column], rasterized=True, **scale
            )
            plane.axvline(0, color=INK, linewidth=0.8, linestyle="--")
            plane.set_title(f"{erd.name} at {channels[column]}, {erd.trials} trials")
            plane.set(xlabel="Time from the cue (s)", ylabel="Frequency (Hz)")
            for head, (band, (low_hz, high_hz)) in zip(heads, BANDS_HZ.items(), strict=True):
                draw_scalp(head, channels, erd.band(band), _LIMIT_PERCENT)
                head.set_title(f"{band.capitalize()}, {low_hz}–{high_hz} Hz", loc="center")
        drawn.colorbar(mesh, ax=grid, label="Change in power (%)", extend="max", aspect=30)
    return drawn
