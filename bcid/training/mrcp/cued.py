"""`mrcp-cued`: how long after the cue's mark this person's PN comes."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import ttest_1samp

from bcid.analysis.mrcp.average import average_mrcp, looks_inverted, no_mrcp
from bcid.analysis.mrcp.labels import in_baseline, label_mrcp
from bcid.analysis.onsets.movements import cue_marks_s
from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.recording.recording import Recording
from bcid.recording.session_file import read_session
from bcid.training import Evaluation, Progress
from bcid.training.mrcp.calibration import calibration_runs
from bcid.training.options import Options

_SIGNIFICANCE = 0.01
_NEAR_PN_S = 0.1


class CuedTrainer:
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
        found = calibration_runs(runs, options, config)
        average = average_mrcp(found, config)
        times_s, trials_uv = average.times_s, average.trials_uv
        labels = label_mrcp(times_s, average.mrcp_uv)
        halves_s, p_value = _cross_check(times_s, trials_uv)
        upright = not looks_inverted(times_s, average.mrcp_uv)
        usable = average.visible and upright and p_value < _SIGNIFICANCE
        verdict = (
            f"PN is {labels.pn_uv:.1f} µV, {labels.pn_s:.3f} s after the mark, in "
            f"{len(trials_uv)} trials; their halves give {halves_s[0]:.2f} and {halves_s[1]:.2f} s."
        )
        if not usable:
            verdict = "" if average.warnings else no_mrcp(p_value)
        scores = labels._asdict() | {
            "movements": average.movements,
            "epochs": len(trials_uv),
            "halves_pn_s": halves_s,
            "p_value": p_value,
        }
        return Model(
            decoder="mrcp-cued",
            stream="mrcp-cued",
            policy="mrcp-cued",
            kind="detector",
            rate_hz=runs[0].rate_hz,
            channels=average.channels,
            outputs=("trigger",),
            window_s=0.0,
            usable=usable,
            verdict=" ".join([verdict, *average.warnings]).strip(),
            scores=scores,
            parameters={
                "pn_s": labels.pn_s - _display_delay_s(runs[0], config),
                "event": options.event,
            },
        )

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        model = self.train(runs, options, config, progress)
        row = {
            "PN after the mark": "{pn_s:.3f} s, {pn_uv:.1f} µV".format(**model.scores),
            "Usable": "yes" if model.usable else "no",
        }
        return Evaluation({"usable": model.usable, **model.scores}, [row], [model.verdict])


def _cross_check(times_s: Floats, trials_uv: Floats) -> tuple[list[float], float]:
    """PN in the odd and in the even trials, and whether each half dips at the other's PN."""
    halves_uv = [trials_uv[::2], trials_uv[1::2]]
    halves_s = [label_mrcp(times_s, half_uv.mean(axis=0)).pn_s for half_uv in halves_uv]
    dips_uv = [
        half_uv[:, abs(times_s - pn_s) <= _NEAR_PN_S].mean(axis=1)
        - half_uv[:, in_baseline(times_s)].mean(axis=1)
        for half_uv, pn_s in zip(halves_uv, reversed(halves_s), strict=True)
    ]
    return halves_s, float(ttest_1samp(np.concatenate(dips_uv), 0, alternative="less").pvalue)


def _display_delay_s(run: Recording, config: Config) -> float:
    """The calibration's own, so that a model is right on a rig with another screen."""
    if run.cues and (run.path.is_dir() or run.path.suffix.lower() == ".xdf"):
        config = read_session(run.path).config
    return config.mrcp.display_delay_ms / 1000


TRAINER = CuedTrainer()
