"""A scalp map, which draws one value per electrode on a head seen from above."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage
from matplotlib.patches import Circle

from bcid import montage
from bcid.arrays import Floats
from bcid.report.style import INK

_RADIUS = 1.1
_REACH = 0.32  # The map is blank further than this from an electrode, where nothing is known.


def draw_scalp(axes: Axes, channels: Sequence[str], values: Floats, limit: float) -> AxesImage:
    """Draw the values from −`limit` (blue) to `limit` (red). Return the image for a colour bar."""
    known = [
        (name, place, value)
        for name, value in zip(channels, values, strict=True)
        if (place := montage.position(name)) and np.isfinite(value)
    ]
    places = np.reshape([place for _, place, _ in known], (-1, 2))
    field = _interpolate(places, np.array([value for *_, value in known]))
    extent = (-_RADIUS, _RADIUS, -_RADIUS, _RADIUS)
    image = axes.imshow(field, "RdBu_r", vmin=-limit, vmax=limit, origin="lower", extent=extent)
    head = axes.add_patch(Circle((0, 0), _RADIUS, fill=False, color=INK, linewidth=1))
    image.set_clip_path(head)
    axes.plot([-0.12, 0, 0.12], [_RADIUS - 0.01, _RADIUS + 0.13, _RADIUS - 0.01], color=INK, lw=1)
    axes.scatter(places[:, 0], places[:, 1], s=4, color=INK)
    for name, (x, y), value in known if len(known) <= 20 else ():
        colour = "white" if abs(value) > 0.65 * limit else INK
        axes.text(x, y + 0.04, name, color=colour, fontsize=6, ha="center", va="bottom")
    axes.set(xlim=(-1.2, 1.2), ylim=(-1.15, 1.28))
    axes.set_axis_off()
    return image


def _interpolate(places: Floats, values: Floats) -> Floats:
    """Interpolate by inverse-distance weighting, which stays within the measured range."""
    axis = np.linspace(-_RADIUS, _RADIUS, 240)
    if not len(values):
        return np.full((len(axis), len(axis)), np.nan)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1)
    distances = np.linalg.norm(grid[:, :, None] - places, axis=-1)
    weights = 1 / (distances**3 + 1e-9)
    field = weights @ values / weights.sum(axis=-1)
    return np.where(distances.min(axis=-1) <= _REACH, field, np.nan)
