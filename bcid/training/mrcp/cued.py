"""The `mrcp-cued` trainer, which measures the delay from the cue's mark to a person's PN."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.stats import ttest_1samp

from bcid.analysis.mrcp.average import SIGNIFICANCE, Average, average_mrcp, looks_inverted, no_mrcp
from bcid.analysis.mrcp.labels import PN_WITHIN_S, USUAL_PN_S, in_baseline, label_mrcp
from bcid.analysis.onsets.movements import cue_marks_s
from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.recording.recording import Recording
from bcid.recording.session_file import read_session
from bcid.therapies.stimulation import CUED
from bcid.training import Evaluation, Progress
from bcid.training.mrcp.calibration import calibration_runs
from bcid.training.options import Options

_NEAR_PN_S = 0.1


class CuedTrainer:
    family = "cued-mrcp"

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        marked = options.event or all(len(cue_marks_s(run)) for run in runs)
        if not marked or options.onsets or options.emg:
            raise InputError(
                "mrcp-cued times PN from cues, and not from the EMG or a table.",
                "Calibrate with cued-mrcp, or name the cue to move with --event.",
            )
        progress("Averaging", 0, 1)
        average = average_mrcp(calibration_runs(runs, options, config), config)
        usable, verdict, scores = _judge(average)
        pn_s = scores["pn_s"] - _display_delay_s(runs[0], config) if usable else USUAL_PN_S
        return Model(
            decoder=CUED.decoder,
            stream="mrcp-cued",
            policy=CUED.model_policy,
            kind="detector",
            rate_hz=runs[0].rate_hz,
            channels=average.channels,
            outputs=("trigger",),
            window_s=0.0,
            usable=usable,
            verdict=" ".join([verdict, *average.warnings]).strip(),
            scores=scores | {"movements": average.movements, "epochs": len(average.trials_uv)},
            parameters={"pn_s": pn_s, "event": options.event},
        )

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        model = self.train(runs, options, config, progress)
        row = {
            "PN after the mark": f"{model.scores['pn_s']:.3f} s" if model.usable else "",
            "Usable": "yes" if model.usable else "no",
        }
        return Evaluation({"usable": model.usable, **model.scores}, [row], [model.verdict])


def _judge(average: Average) -> tuple[bool, str, dict[str, Any]]:
    if not average.visible or looks_inverted(average.times_s, average.mrcp_uv):
        return False, "", {"p_value": average.p_value}  # The average's warnings give the reason.
    halves_s, p_value = _cross_check(average.times_s, average.trials_uv)
    if p_value >= SIGNIFICANCE:
        return False, no_mrcp(p_value), {"p_value": p_value}
    labels = label_mrcp(average.times_s, average.mrcp_uv)
    verdict = (
        f"PN is {labels.pn_uv:.1f} µV, {labels.pn_s:.3f} s after the mark, in "
        f"{len(average.trials_uv)} trials; their halves give {halves_s[0]:.2f} and "
        f"{halves_s[1]:.2f} s."
    )
    return True, verdict, labels._asdict() | {"halves_pn_s": halves_s, "p_value": p_value}


def _cross_check(times_s: Floats, trials_uv: Floats) -> tuple[list[float], float]:
    """Return the times of PN in the odd and in the even trials, and a p-value.

    The p-value tests whether each half dips below its baseline at the other half's PN.
    """
    halves_uv = [trials_uv[::2], trials_uv[1::2]]
    near = abs(times_s) <= PN_WITHIN_S
    halves_s = [float(times_s[near][half[:, near].mean(axis=0).argmin()]) for half in halves_uv]
    dips_uv = [
        half_uv[:, abs(times_s - pn_s) <= _NEAR_PN_S].mean(axis=1)
        - half_uv[:, in_baseline(times_s)].mean(axis=1)
        for half_uv, pn_s in zip(halves_uv, reversed(halves_s), strict=True)
    ]
    return halves_s, float(ttest_1samp(np.concatenate(dips_uv), 0, alternative="less").pvalue)


def _display_delay_s(run: Recording, config: Config) -> float:
    """Return the calibration's display delay, which is removed so the model suits other screens."""
    if run.cues and (run.path.is_dir() or run.path.suffix.lower() == ".xdf"):
        config = read_session(run.path).config
    return config.mrcp.display_delay_ms / 1000


TRAINER = CuedTrainer()
