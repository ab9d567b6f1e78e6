"""Training a self-paced detector, and testing it through the engine on data it has not seen."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from bcid.analysis.mrcp.average import average_mrcp, looks_inverted
from bcid.analysis.mrcp.labels import USUAL_PN_S, label_mrcp
from bcid.analysis.onsets.movements import Movements, check_enough
from bcid.arrays import Bools, Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.decoders.mrcp import BLINK_TAPS
from bcid.errors import InputError
from bcid.recording.playback import play
from bcid.recording.recording import Recording
from bcid.training import Evaluation, Progress
from bcid.training.mrcp.calibration import calibration_runs
from bcid.training.mrcp.scoring import Score, Stretch, choose_threshold, pool
from bcid.training.mrcp.windows import Fold, Windows, cut_windows, folds, tap_stride
from bcid.training.options import Options

_FOLDS = 5
_SIGNIFICANCE = 0.01
_OUTLIER, _BLINK = 2.5, 4.0  # times the median peak-to-peak
_LEAST_RESTING = 100

# From windows that end in a movement, windows between movements and the channels' names, to a
# spatial filter (channels, sources) and its weights (taps, sources).
Fit = Callable[[Floats, Floats, Sequence[str]], tuple[Floats, Floats]]


@dataclass(frozen=True)
class DetectorTrainer:
    name: str
    window_s: float
    design: Callable[[float, Config], Floats]  # from the rate to the causal filter's sections
    fit: Fit

    def train(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Model:
        progress("Finding the movements", 0, 1)
        found = calibration_runs(runs, options, config)
        pn_s = _pn_s(found, config)
        end_s = pn_s + config.mrcp.past_pn_s
        sos = self.design(runs[0].rate_hz, config)
        windows = cut_windows(found, sos, self.window_s, end_s, config)
        check_enough(
            int(windows.moving.sum()),
            "have clean EEG",
            "Leave out flat, railed or noisy channels with --channels, or record again.",
        )
        blank = self._blank_model(found[0].recording, sos, pn_s, end_s, config)
        stretches = []
        for done, fold in enumerate(held_out := folds(found, _FOLDS)):
            progress("Testing on held-out movements", done, len(held_out))
            model = self._fitted(blank, windows, windows.outside(fold, self.window_s))
            stretches.append(_decode(model, found[fold.run], fold, config))
        model = self._fitted(blank, windows, np.ones(len(windows.moving), bool))
        return _judge(model, stretches, found[0].source, config)

    def evaluate(
        self, runs: Sequence[Recording], options: Options, config: Config, progress: Progress
    ) -> Evaluation:
        model = self.train(runs, options, config, progress)
        scores = model.scores
        row = {
            "Hits": f"{scores['hit_rate']:.0%} of {scores['movements']}",
            "False a minute": f"{scores['false_per_min']:.1f}",
            "Trigger from PN": _timing(scores) if scores["hits"] else "",
            "Usable": "yes" if model.usable else "no",
        }
        note = f"Held-out movements from {scores['onsets_from']}; a hit is within 0.75 s of one."
        return Evaluation({"usable": model.usable, **scores}, [row], [note])

    def _blank_model(
        self, recording: Recording, sos: Floats, pn_s: float, end_s: float, config: Config
    ) -> Model:
        return Model(
            decoder=self.name,
            stream="mrcp",
            policy="mrcp",
            kind="detector",
            rate_hz=recording.rate_hz,
            channels=recording.channels,
            outputs=("trigger", "evidence"),
            window_s=self.window_s,
            parameters={
                "stride": tap_stride(recording.rate_hz),
                "refractory_s": config.mrcp.refractory_s,
                "threshold": 0.0,
                "pn_s": pn_s,
                "pn_to_peak_s": end_s - pn_s,
            },
            arrays={"sos": sos},
        )

    def _fitted(self, blank: Model, windows: Windows, used: Bools) -> Model:
        sizes_uv = np.ptp(windows.taps_uv, axis=1).max(axis=1)
        moving_uv, resting_uv = (
            windows.taps_uv[chosen & (sizes_uv <= _OUTLIER * np.median(sizes_uv[chosen]))]
            if chosen.any()
            else windows.taps_uv[chosen]
            for chosen in (used & windows.moving, used & ~windows.moving)
        )
        if not len(moving_uv) or len(resting_uv) < _LEAST_RESTING:
            raise InputError(
                "There is too little clean EEG between the movements.",
                "Record again, with 10 s of rest after each.",
            )
        spatial, weights = self.fit(moving_uv, resting_uv, blank.channels)
        at_rest = np.einsum("wts,ts->w", resting_uv @ spatial, weights)
        arrays = {
            "spatial": spatial,
            "weights": weights / at_rest.std(),
            "blink_uv": _BLINK * np.median(np.ptp(moving_uv[:, -BLINK_TAPS:], axis=1), axis=0),
            "artifact": _OUTLIER * np.median(np.ptp(moving_uv @ spatial, axis=1), axis=0),
        }
        bias = float(-at_rest.mean() / at_rest.std())
        return blank.with_(
            arrays=blank.arrays | arrays, parameters=blank.parameters | {"bias": bias}
        )


def _pn_s(runs: Sequence[Movements], config: Config) -> float:
    """PN after the onset. A detector learns its own sign, so the stated polarity cannot mislead."""
    with suppress(InputError):  # without Cz, or clean epochs, the detector may still do well
        average = average_mrcp(runs, config)
        times_s, mrcp_uv = average.times_s, average.mrcp_uv
        if average.visible:
            return label_mrcp(
                times_s, -mrcp_uv if looks_inverted(times_s, mrcp_uv) else mrcp_uv
            ).pn_s
    return USUAL_PN_S


def _decode(model: Model, run: Movements, fold: Fold, config: Config) -> Stretch:
    start_s = max(0.0, fold.start_s - model.window_s - config.signal.settle_s)
    trace = play(run.recording.crop(start_s, fold.stop_s), model, config)
    times_s = trace.times_s + start_s
    inside = times_s >= fold.start_s
    onsets_s = run.onsets_s[(run.onsets_s >= fold.start_s) & (run.onsets_s < fold.stop_s)]
    return Stretch(times_s[inside], trace.values[inside, 1], onsets_s, fold.stop_s - fold.start_s)


def _judge(model: Model, stretches: list[Stretch], source: str, config: Config) -> Model:
    """Each stretch is scored at the threshold that the others give."""
    limits = (config.mrcp.refractory_s, config.mrcp.max_false_per_min)
    score = pool(
        [
            each.score(choose_threshold(stretches[:at] + stretches[at + 1 :], *limits), limits[0])
            for at, each in enumerate(stretches)
        ]
    )
    scores = _scores(score, model.parameters["pn_s"]) | {"onsets_from": source}
    usable = score.p_value < _SIGNIFICANCE
    verdict = (
        f"It found {score.hits} of {score.movements} held-out movements ({score.hit_rate:.0%}), "
        f"with {score.false_per_min:.1f} false triggers a minute"
    )
    if usable:
        verdict += f", and fired {_timing(scores)} from PN."
    else:
        verdict = (
            f"No MRCP is visible. {verdict}, which could be chance (p = {score.p_value:.2g}). "
            "Check Cz and the movement times, and record again."
        )
    parameters = model.parameters | {"threshold": choose_threshold(stretches, *limits)}
    return model.with_(usable=usable, verdict=verdict, scores=scores, parameters=parameters)


def _scores(score: Score, pn_s: float) -> dict[str, Any]:
    from_pn_ms = (score.delays_s - pn_s) * 1000
    quartiles = np.percentile(from_pn_ms, [25, 50, 75]).tolist() if score.hits else [None] * 3
    return {
        "movements": score.movements,
        "hits": score.hits,
        "hit_rate": score.hit_rate,
        "false_per_min": score.false_per_min,
        "p_value": score.p_value,
        "pn_s": pn_s,
        "trigger_from_pn_ms": dict(zip(("p25", "p50", "p75"), quartiles, strict=True)),
    }


def _timing(scores: dict[str, Any]) -> str:
    return "{p50:+.0f} ms (quartiles {p25:+.0f}, {p75:+.0f})".format(**scores["trigger_from_pn_ms"])
