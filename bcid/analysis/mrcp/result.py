"""The analysis of one MRCP, as `analyze mrcp` and the reports show it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bcid.analysis.mrcp.average import Average, average_mrcp, choose_polarity
from bcid.analysis.mrcp.average_file import read_average
from bcid.analysis.mrcp.labels import DEFAULT_RULE, Labels, Rule, label_mrcp
from bcid.analysis.mrcp.quality import measure_quality, noise_and_snr
from bcid.analysis.onsets.movements import Movements
from bcid.arrays import Floats
from bcid.config import Config
from bcid.recording.readers.options import ReadOptions


@dataclass(frozen=True)
class MrcpResult:
    name: str
    times_s: Floats
    mrcp_uv: Floats
    labels: Labels
    inverted: bool
    warnings: tuple[str, ...]
    average: Average | None = None  # None if the input was an average file rather than a recording

    def facts(self) -> dict[str, Any]:
        facts = self.labels._asdict() | {"inverted": self.inverted, "warnings": self.warnings}
        if (average := self.average) is None:
            noise_uv, snr_db = noise_and_snr(self.times_s, self.mrcp_uv, self.labels)
            return facts | {"noise_uv": noise_uv, "snr_db": snr_db}
        at_pn_uv = average.scalp_uv[self.times_s.searchsorted(self.labels.pn_s)]
        return facts | {
            "visible": average.visible,
            "p_value": average.p_value,
            "movements": average.movements,
            "onsets_from": average.source,
            "epochs": len(average.trials_uv),
            "bad_channels": average.bad_channels,
            "blink_components": average.blink_components,
            **measure_quality(average, self.labels)._asdict(),
            "scalp_at_pn_uv": dict(zip(average.channels, at_pn_uv.tolist(), strict=True)),
        }


def analyse_movements(
    movements: Movements, config: Config, rule: Rule = DEFAULT_RULE
) -> MrcpResult:
    average = average_mrcp([movements], config)
    times_s, mrcp_uv, name = average.times_s, average.mrcp_uv, movements.recording.path.name
    labels = label_mrcp(times_s, mrcp_uv, rule)
    return MrcpResult(name, times_s, mrcp_uv, labels, average.inverted, average.warnings, average)


def analyse_average_file(path: Path, reading: ReadOptions, rule: Rule = DEFAULT_RULE) -> MrcpResult:
    times_s, mrcp_uv = read_average(path, reading.unit)
    inverted, warnings = choose_polarity(times_s, mrcp_uv, reading.inverted)
    mrcp_uv = -mrcp_uv if inverted else mrcp_uv
    labels = label_mrcp(times_s, mrcp_uv, rule)
    return MrcpResult(path.name, times_s, mrcp_uv, labels, inverted, warnings)
