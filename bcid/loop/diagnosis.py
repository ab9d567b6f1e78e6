"""Explaining why the EEG gives no decisions: the channel, the cause and the remedy."""

from collections import Counter
from collections.abc import Sequence

from bcid.arrays import Bools
from bcid.dsp.hum import HUM_LIMIT_UV, HumCanceller
from bcid.dsp.quality import Quality
from bcid.loop.faults import Explanation

_MOST_NAMES = 8
_MINOR_SHARE = 0.2  # A channel is named only if it has this share of the worst one's bad hops.

SETTLING = Explanation(
    "The EEG has not been clean for long enough yet.", "Wait a few seconds, keeping still."
)
_GAP = Explanation(
    "Samples are being lost on all channels.",
    "Bring the dongle closer to the board, away from USB hubs, and check the battery.",
)
_ALL_CHANNELS_REMEDY = "Check the reference and bias electrodes, and keep the leads still."
_SYMPTOMS = {
    Quality.ARTIFACT: Explanation(
        "large artifacts (sudden steps or wide swings)",
        "Refit the electrode, add gel, fix its lead to the cap, and keep still.",
    ),
    Quality.FLAT: Explanation(
        "flat (the signal does not change)",
        "Check that the lead is plugged in and that the input is switched on.",
    ),
    Quality.RAILED: Explanation(
        "railed (at the amplifier's limit)", "Plug the lead in, refit the electrode and add gel."
    ),
    Quality.NON_FINITE: Explanation(
        "non-finite (the values are not numbers)",
        "Check the amplifier, or the program that sends or wrote the EEG.",
    ),
}


class Diagnosis:
    """Keeps count of the hops that could not be trusted, by verdict and by channel."""

    def __init__(self, channels: Sequence[str]) -> None:
        self._channels = tuple(channels)
        self._verdicts: Counter[Quality] = Counter()
        self._blamed: Counter[tuple[Quality, str]] = Counter()
        self._latest: tuple[Quality, set[str]] | None = None

    def add(self, quality: Quality, culprits: Bools) -> None:
        """Count one bad hop, and the channels that caused its verdict."""
        names = {name for name, bad in zip(self._channels, culprits.tolist(), strict=True) if bad}
        self._verdicts[quality] += 1
        self._blamed.update((quality, name) for name in names)
        if quality is Quality.ARTIFACT and self._latest and self._latest[0] is quality:
            names |= self._latest[1]  # Several loose electrodes can spoil alternate hops.
        self._latest = quality, names

    def recover(self) -> None:
        """Note that a whole window was clean, so that no earlier trouble explains a later one."""
        self._latest = None

    def latest(self) -> Explanation:
        """Explain the trouble that keeps the present window from being clean."""
        return self._explain(*self._latest) if self._latest else SETTLING

    def commonest(self) -> Explanation | None:
        """Explain the trouble that spoiled the most hops, if any hop was spoiled."""
        if not self._verdicts:
            return None
        quality = self._verdicts.most_common(1)[0][0]
        hops = {name: self._blamed[quality, name] for name in self._channels}
        fewest = _MINOR_SHARE * max(hops.values())
        return self._explain(quality, {name for name, count in hops.items() if count > fewest})

    def _explain(self, quality: Quality, culprits: set[str]) -> Explanation:
        if quality is Quality.GAP:
            return _GAP
        symptom, remedy = _SYMPTOMS[quality]
        if len(culprits) == len(self._channels) > 2 and quality is not Quality.NON_FINITE:
            remedy = _ALL_CHANNELS_REMEDY
        names = _list_names([name for name in self._channels if name in culprits])
        return Explanation(f"{names}: {symptom}.", remedy)


def hum_warning(hum: HumCanceller, channels: Sequence[str]) -> str | None:
    """Return a warning that names the channels which have had heavy hum, if any has."""
    sizes_uv = hum.worst_uv.tolist()
    names = [name for name, uv in zip(channels, sizes_uv, strict=True) if uv > HUM_LIMIT_UV]
    if not names:
        return None
    return (
        f"{_list_names(names)}: mains hum at {round(hum.frequency_hz, -1):g} Hz, up to "
        f"{round(max(sizes_uv), -1):,.0f} µV RMS. It is subtracted, but can mean poor contact: "
        "add gel, check the bias electrode, and keep power cables away."
    )


def _list_names(names: Sequence[str]) -> str:
    """Join channel names for a message, cutting a long list short."""
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    return ", ".join(names[:_MOST_NAMES]) + more
