"""Self-paced MRCP detection on the real dorsiflexion recording, beside its baselines.

Train on one side of 272 s and decode the other through the engine, both ways, and average. The
threshold comes from the training side. `--altered` adds other cuts, rates and montages.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bcid import montage
from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.recording.playback import play
from bcid.recording.readers import read_recording
from bcid.recording.recording import Recording
from bcid.recording.resample import resample
from bcid.training import no_progress
from bcid.training.choice import trainer_for
from bcid.training.mrcp.scoring import Score, score_triggers
from bcid.training.options import Options
from benchmarks.data import DATA
from benchmarks.mrcp_baselines import BASELINES, baseline_both_ways

SPLIT_S = 272.0
QUOTED = {"Xu et al. 2014, quoted": (0.79, 1.4), "Required": (0.85, 1.0)}


def trained_and_held_out(
    recording: Recording, decoder: str, split_s: float, event: str | None, config: Config
) -> Iterator[tuple[Model, Recording]]:
    sides = [recording.crop(0, split_s), recording.crop(split_s, recording.duration_s)]
    trainer = trainer_for(decoder)
    for training, test in (sides, sides[::-1]):
        yield trainer.train([training], Options(decoder, event=event), config, no_progress), test


def both_ways(
    recording: Recording,
    decoder: str = "mrcp",
    split_s: float = SPLIT_S,
    event: str | None = "onset",
    config: Config | None = None,
) -> list[Score]:
    """Return each side's score, with its delays counted from the training side's PN."""
    config = config or Config()
    scores = []
    for model, test in trained_and_held_out(recording, decoder, split_s, event, config):
        trace = play(replace(test, events=()), model, config)
        triggers_s = trace.times_s[trace.values[:, 0] == 1]
        score = score_triggers(triggers_s, test.onsets_s("onset"), test.duration_s)
        scores.append(score._replace(delays_s=score.delays_s - model.parameters["pn_s"]))
    return scores


def altered(recording: Recording) -> Iterator[tuple[str, list[Score]]]:
    flipped = replace(recording, samples_uv=5000 - recording.samples_uv)
    yield "flipped, other offsets", both_ways(flipped)
    yield "onsets from the EMG", both_ways(recording, event=None)
    yield "at 125 Hz", both_ways(resample(recording, 125))
    yield "without P4", both_ways(recording.pick(recording.channels[:8]))
    yield "the 8-channel montage", both_ways(recording.pick(montage.MRCP_8[:-1]))
    yield "FCz C3 Cz C4 Pz only", both_ways(recording.pick(["FCz", "C3", "Cz", "C4", "Pz"]))
    for split_s in (200.0, 350.0):
        yield f"cut at {split_s:g} s", both_ways(recording, split_s=split_s)
    yield "past_pn_s = 0", both_ways(recording, config=Config().updated(mrcp={"past_pn_s": 0}))


def recorded_distance_errors_ms(recording: Recording) -> Floats:
    """Return each hit's recorded distance from PN, less the distance that its onset gives.

    The session is armed, and blanks the EEG after each pulse.
    """
    config, errors_s = Config(), []
    for model, test in trained_and_held_out(recording, "mrcp", SPLIT_S, "onset", config):
        trace = play(replace(test, events=()), model, config, armed=True)
        noted = trace.signals[:, 1:3]
        pns_s = test.onsets_s("onset") + model.parameters["pn_s"]
        for pulse_s, from_pn_ms in np.unique(noted[np.isfinite(noted[:, 0])], axis=0):
            errors_s += [pn - pulse_s + from_pn_ms / 1000 for pn in pns_s if abs(pn - pulse_s) < 1]
    return 1000 * np.array(errors_s)


def show(name: str, scores: list[Score]) -> None:
    hit_rate, false_per_min = np.mean([(s.hit_rate, s.false_per_min) for s in scores], axis=0)
    early, median, late = np.percentile(np.concatenate([s.delays_s for s in scores]), [25, 50, 75])
    timing = f"{median * 1000:+.0f} ms ({early * 1000:+.0f} to {late * 1000:+.0f})"
    print(f"{name:32}{hit_rate:6.1%}{false_per_min:11.2f}   {timing}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--altered", action="store_true")
    asked = parser.parse_args()
    recording = read_recording(DATA / "dorsiflexion" / "dorsiflexion.bdf")
    print(f"{'':32}{'Hits':>6}{'False/min':>11}   Trigger from PN: median (quartiles)")
    for name, (hit_rate, false_per_min) in QUOTED.items():
        print(f"{name:32}{hit_rate:6.0%}{false_per_min:11.1f}")
    for name, baseline in BASELINES.items():
        show(name, baseline_both_ways(baseline, recording, SPLIT_S))
    for decoder in ("mrcp-matched", "mrcp"):
        show(decoder, both_ways(recording, decoder))
    for name, scores in altered(recording) if asked.altered else ():
        show(f"  {name}", scores)
    early, median, late = np.percentile(recorded_distance_errors_ms(recording), [25, 50, 75])
    print(
        f"Recorded distance from PN, less the EMG's: {median:+.0f} ms ({early:+.0f} to {late:+.0f})"
    )


if __name__ == "__main__":
    main()
