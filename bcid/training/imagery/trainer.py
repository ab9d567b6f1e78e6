"""Training an imagery classifier, and testing it through the engine on trials it has not seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from scipy.stats import mannwhitneyu
from sklearn.metrics import roc_auc_score

from bcid.arrays import Floats, Ints
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.dsp import spatial
from bcid.errors import InputError
from bcid.recording.playback import play
from bcid.recording.recording import Recording
from bcid.training import Progress
from bcid.training.imagery.trials import Trial, find_classes, find_trials, folds
from bcid.training.imagery.windows import band_pass, cut_windows, filter_run
from bcid.training.options import Options
from bcid.training.runs import input_channels

_SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class ImageryTrainer:
    name: str
    fit: Callable[[Floats, Ints], dict[str, Floats]]  # windows and labels to the model's arrays

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        channels, rate_hz = input_channels(runs[0], options), runs[0].rate_hz
        runs = [run.pick(channels) for run in runs]
        classes = find_classes(runs, options)
        trials = find_trials(runs, classes)
        settings = config.imagery
        sos = band_pass(settings.band_hz, rate_hz, config)
        reference = spatial.full_rank(spatial.reference(settings.reference, channels))
        filtered = [filter_run(run, sos, config) @ reference for run in runs]
        windows = cut_windows(filtered, trials, settings.window_s, rate_hz)

        def fit_without(held_out: Sequence[Trial]) -> Model:
            used = ~np.isin(windows.trials, [trials.index(trial) for trial in held_out])
            if len(set(windows.labels[used])) < len(classes):
                raise InputError(
                    f"A class has too few clean windows of {settings.window_s:g} s.",
                    "Leave out flat, railed or noisy channels with --channels, or record again.",
                )
            fitted = self.fit(windows.samples_uv[used], windows.labels[used])
            return Model(
                decoder=self.name,
                stream=self.name,
                policy="imagery",
                kind="classifier",
                rate_hz=rate_hz,
                channels=channels,
                outputs=tuple(f"p_{name}" for name in classes),
                window_s=settings.window_s,
                parameters={"classes": classes},
                arrays={"sos": sos, "spatial": reference, **fitted},
            )

        answers = []
        for done, held_out in enumerate(splits := folds(trials)):
            progress("Testing on held-out trials", done, len(splits))
            answers += _decode_trials(fit_without(held_out), runs, held_out, config)
        return _judge(fit_without([]), answers)


def _decode_trials(
    model: Model, runs: Sequence[Recording], trials: Sequence[Trial], config: Config
) -> list[tuple[bool, Floats]]:
    """For each trial, whether it is imagery and the engine's probability of that at each hop."""
    answers = []
    for run, group in groupby(trials, key=lambda trial: trial.run):
        of_run = list(group)
        start_s = max(0.0, of_run[0].onset_s - model.window_s)
        trace = play(runs[run].crop(start_s, of_run[-1].end_s), model, config)
        times_s = trace.times_s + start_s
        for trial in of_run:
            inside = (times_s >= trial.onset_s + model.window_s) & (times_s <= trial.end_s)
            if (inside := inside & trace.decided).any():
                answers.append((trial.label > 0, 1 - trace.values[inside, 0]))
    return answers


def _judge(model: Model, answers: list[tuple[bool, Floats]]) -> Model:
    """Hops within a trial are alike, so chance is tested on one mean per trial."""
    truth = np.concatenate([np.full(len(hops), imagery) for imagery, hops in answers])
    auc = float(roc_auc_score(truth, np.concatenate([hops for _, hops in answers])))
    means = [
        [hops.mean() for imagery, hops in answers if imagery == side] for side in (True, False)
    ]
    p_value = float(mannwhitneyu(*means, alternative="greater").pvalue)
    usable = p_value < _SIGNIFICANCE
    verdict = (
        f"On {len(answers)} held-out trials its AUC is {auc:.2f}, "
        f"{'better than' if usable else 'which could be'} chance (p = {p_value:.2g})."
    )
    scores = {"auc": auc, "p_value": p_value, "trials": len(answers)}
    return model.with_(usable=usable, verdict=verdict, scores=scores)
