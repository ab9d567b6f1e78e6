"""A course of cued therapy for virtual participants, with and without learning. All is simulated.

Each person calibrates until the model is good enough. With learning, every later visit starts with
the check and a refit, and the model is refitted between the two runs. Without, the first model
serves for the whole course. To keep forty hours of EEG affordable, the participant drives
the engine directly, with no radio or firmware between them, and the hop is 200 ms.
"""

import argparse
import json
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import joblib
import numpy as np

from bcid import montage
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.errors import InputError
from bcid.loop.cued.scoreboard import Score
from bcid.loop.engine import Engine
from bcid.loop.inputs import Arm, ChangeModel, Clear, Readiness
from bcid.loop.interlock import State
from bcid.protocols.cue import Cue
from bcid.protocols.player import Player
from bcid.protocols.runs import INTERVAL_CUE
from bcid.recording.recording import Event, Recording
from bcid.service.rigs import cyton_settings
from bcid.service.timelines import session_timeline
from bcid.sim.participant import Participant
from bcid.sim.signals import Body, Head
from bcid.therapies.early_stop import EARLY_STOP_PROTOCOL, LEVELS_BY_TRIALS
from bcid.training import no_progress
from bcid.training.imagery.ensemble import TRAINER
from bcid.training.options import Options

RATE_HZ, HOP_SAMPLES = 250, 50
RUN_TRIALS = 18
TRIALS_PER_CALIBRATION = 20
CONFIG = Config().updated(
    loop={"hop_ms": 200},
    motor={"lease_ms": 250},
    therapy={"name": "cued", "trials": RUN_TRIALS, "interval_s": 5},
)


class Sitting:
    """One simulated session of one person, armed throughout if it has a model."""

    def __init__(self, simulation: dict, protocol: str, model: Model | None = None) -> None:
        config = CONFIG.updated(simulation=simulation)
        self._name, self._protocol, self.model = Path(repr(simulation)), protocol, model
        self._body = Body()
        head = Head(montage.PEDALLING, RATE_HZ, HOP_SAMPLES // 2, config.simulation)
        self._participant = Participant(head, self._body, inverted=False)
        self._player = Player(session_timeline(protocol, config, model, simulated=True))
        self._engine = Engine(cyton_settings(config).describe(), config, model) if model else None
        self._blocks, self._cues, self._bouts_s = [], [], []

    @property
    def score(self) -> Score:
        return Score.of(self._engine.policy.outcomes)

    def run(self, history: list[Recording] | None = None) -> Recording:
        """Run the session to its end. With a `history`, refit in each interval."""
        while not self._player.finished:
            for cue in self._player.due(len(self._blocks) * HOP_SAMPLES / RATE_HZ):
                self._show(cue)
                if cue.name == INTERVAL_CUE and history:
                    self._refit(history)
            self._blocks.append(np.concatenate([self._participant.read() for _ in range(2)]))
            if self._engine:
                self._decide(self._engine)
        return self._recording()

    def _show(self, cue: Cue) -> None:
        self._cues.append(cue)
        self._body.cue = cue
        if self._engine:
            self._engine.apply(cue)

    def _decide(self, engine: Engine) -> None:
        if engine.interlock.state is not State.ARMED:
            for item in (Readiness(True, True), Clear(), Arm()):
                engine.apply(item)
        indices = np.arange(HOP_SAMPLES) + engine.hops * HOP_SAMPLES
        (decision,) = engine.decide(indices, self._blocks[-1])
        if engine.act(decision, on_time=True).signals[engine.signals.index("answer")]:
            self._bouts_s.append([decision.time_s] * 2)
        if engine.rpm:
            self._bouts_s[-1][1] = decision.time_s
        self._body.cadence_rpm = engine.rpm
        if bout := engine.requested_cue:
            engine.requested_cue = None
            self._player.interject(bout)
            self._show(bout)

    def _refit(self, history: list[Recording]) -> None:
        model = learn(self.model, [*history, self._recording()])
        if model.arrays is not self.model.arrays:
            self.model = model
            self._engine.offer(model, "refit")
            self._engine.apply(ChangeModel("", "refit"))

    def _recording(self) -> Recording:
        return Recording(
            self._name,
            np.concatenate(self._blocks),
            RATE_HZ,
            montage.PEDALLING,
            tuple(Event(cue.onset_s, cue.duration_s, cue.name) for cue in self._cues),
            protocol=self._protocol,
            cues=tuple(self._cues),
            bouts_s=tuple(map(tuple, self._bouts_s)),
        )


def looks(person: dict) -> Iterator[list[Recording]]:
    """Yield the calibration so far, at each of the early stop's tests."""
    record = cache(
        lambda number: Sitting(person | {"session": 1 + number}, EARLY_STOP_PROTOCOL).run()
    )
    for trials in LEVELS_BY_TRIALS:
        number, in_last = divmod(trials - 1, TRIALS_PER_CALIBRATION)
        end_s = [cue.end_s for cue in record(number).cues if cue.learn][2 * in_last + 1]
        yield [*map(record, range(number)), record(number).crop(0, end_s + 0.1)]


def calibrate(person: dict) -> tuple[Model, list[Recording]]:
    for runs in looks(person):
        if (model := TRAINER.train(runs, Options(), CONFIG, no_progress)).usable:
            break
    return model, runs


def learn(model: Model, history: list[Recording]) -> Model:
    try:
        return TRAINER.refit(model, history, CONFIG, no_progress)
    except InputError:  # too few of the new trials were clean
        return model


def course(kind: str, seed: int, visits: int) -> dict:
    """Return one person's calibration, and the scores of each visit in both arms."""
    first, history = calibrate(person := {"participant": kind, "seed": seed})
    found = {"seed": seed, "usable": first.usable, "learning": [], "fixed": []}
    found["calibration_s"] = sum(run.duration_s for run in history)
    model = first
    for day in range(1, visits + 1 if first.usable else 0):
        today = person | {"day": day}
        if day > 1:
            history.append(Sitting(today | {"session": 1}, "imagery-check").run())
            found["check_s"], model = history[-1].duration_s, learn(model, history)
        learning, fixed = (
            Sitting(today | {"session": 11}, "cued-therapy", each) for each in (model, first)
        )
        history.append(run := learning.run(history))
        model = learning.model
        fixed.run()
        found["learning"].append(learning.score)
        found["fixed"].append(fixed.score)
        found.setdefault("first_bout_s", next((a for a, b in run.bouts_s if b > a), None))
    return found


def show(people: list[dict]) -> None:
    passed = [person for person in people if person["usable"]]
    minutes = np.array([person["calibration_s"] for person in passed]) / 60
    print(
        f"{len(passed)} of {len(people)} got a usable model, {sum(minutes <= 5)} within 5 minutes."
    )
    if not (passed and passed[0]["learning"]):
        return
    print(f"Calibration, in minutes: {np.sort(minutes).round(1).tolist()}")
    print(f"Check: up to {max(person.get('check_s', 0) for person in passed):.0f} s.")
    first_s = [person["first_bout_s"] or np.inf for person in passed]
    print(f"First bout: {np.median(first_s):.0f} s into the first run, at the median.")
    print("\n| Visit | Imagery, learning | Rest, learning | Imagery, fixed | Rest, fixed |")
    print("|---|---|---|---|---|")
    counts = np.array([[person[arm] for arm in ("learning", "fixed")] for person in passed])
    # The axes become visit, person, arm and kind of trial.
    shares = (counts[..., ::2] / counts[..., 1::2]).transpose(2, 0, 1, 3)
    for visit, row in enumerate(shares, 1):
        print(f"| {visit} | {' | '.join(f'{share:.0%}' for share in row.mean(axis=0).ravel())} |")
    for kind, name in enumerate(("imagery", "rest")):
        gains = 100 * (shares[1:, :, 0, kind] - shares[1:, :, 1, kind]).mean(axis=0)
        error = gains.std(ddof=1) / np.sqrt(len(gains)) if len(gains) > 1 else np.nan
        print(f"From visit 2, learning adds {gains.mean():.1f} ± {error:.1f} points in {name}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", nargs="?", default="typical", choices=("typical", "no-response"))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=101)
    parser.add_argument("--visits", type=int, default=10, help="0 runs only the calibration.")
    parser.add_argument("--jobs", type=int, default=-1)
    asked, people = parser.parse_args(), []
    seeds = range(asked.first_seed, asked.first_seed + asked.seeds)
    courses = (joblib.delayed(course)(asked.kind, seed, asked.visits) for seed in seeds)
    for person in joblib.Parallel(asked.jobs, return_as="generator")(courses):
        print(json.dumps(person), flush=True)
        people.append(person)
    show(people)


if __name__ == "__main__":
    main()
