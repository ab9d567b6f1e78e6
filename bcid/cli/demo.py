"""`bcid demo`."""

import shlex
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

from typer import Argument

from bcid.cli import options
from bcid.cli.foreground import conclude, run_session
from bcid.cli.output import own_name, progress_bar, remark
from bcid.config import Config, load_config
from bcid.decoders.model import Model, load_model
from bcid.loop.inputs import Arm
from bcid.recording import layout
from bcid.service.folders import check_unused, new_folder
from bcid.service.learning.history import last_finding
from bcid.service.rehearsal import rehearse
from bcid.service.session import Plan
from bcid.service.staging import RigChoice
from bcid.service.starting import plan_session
from bcid.service.timelines import session_timeline
from bcid.service.wiring import wire_participant
from bcid.therapies import THERAPIES, Therapy, named_therapy
from bcid.training import train
from bcid.training.options import Options

_THERAPIES = f"The therapy to show: {', '.join(THERAPIES)}."
_SECONDS = 25.0
_CUED_SECONDS = 30.0  # This is time for three trials, with their bouts.


def command(
    therapy: Annotated[str, Argument(metavar="[THERAPY]", help=_THERAPIES)] = "cued",
    seconds: options.Seconds = None,
    out: options.Out = None,
    note: options.Note = "",
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    demo, folder = named_therapy(therapy), out or new_folder("demo")
    check_unused(folder)
    settings = _configure(demo, load_config(config))
    seconds = seconds or (_CUED_SECONDS if demo.learns else _SECONDS)
    model = _calibrate_and_train(demo, settings)
    remark(f"3/3 Closing the loop for {seconds:g} s, in real time.")
    # The same person has a new session, so the decoder does not meet the noise it was trained on.
    settings = settings.updated(simulation={"session": (settings.simulation.session or 1) + 1})
    draft = Plan(settings, folder, model, None, seconds, Arm(), note=note)
    rig = RigChoice(simulate=True)
    summary = run_session(plan_session(draft, rig), rig)
    conclude(summary, as_json)
    if not as_json:
        _show_ending(describe_demo(summary, demo, settings.loop.budget_ms), folder, demo)


def _configure(demo: Therapy, own: Config) -> Config:
    """Return the user's settings, with the electrodes that its protocol needs."""
    config = own.updated(therapy={"name": demo.name})
    return wire_participant(
        config, None, session_timeline(demo.calibrations[0], config, None, True)
    )


def _calibrate_and_train(demo: Therapy, config: Config) -> Model:
    remark(
        f"1/3 Calibrating a virtual participant with {demo.calibrations[0]}, faster than real time."
    )
    with TemporaryDirectory() as scratch:
        rig, draft = RigChoice(simulate=True), Plan(config, Path(scratch), arm=Arm())
        found = last_finding(rehearse(plan_session(draft, rig, demo.calibrations[0]), rig))
        remark("2/3 Training.")
        if found.get("taken"):  # The calibration stopped early, with the model that passed.
            model = load_model(Path(found["model"]))
        else:
            with progress_bar() as progress:
                asked = Options(demo.demo_decoder or demo.decoder)
                model = train([Path(scratch)], asked, config, progress)
    remark(f"    {model.decoder}, on simulated EEG. {model.verdict}")
    return model


def describe_demo(summary: dict[str, Any], demo: Therapy, budget_ms: float) -> Iterator[str]:
    """Yield the sentences that tell a newcomer what the session's summary means."""
    yield (
        "bcid trained a decoder on a virtual participant's EEG, and used it in a session of "
        f"{summary['seconds']:.0f} s ({demo.title}). The whole rig was simulated."
    )
    yield f'The therapy\'s rule is: "{demo.action}"'
    yield _describe_outputs(summary)
    if summary["decisions"]:
        late = summary["missed_deadlines"]
        yield (
            f"A decision took about {summary['latency_ms']['p50']:.1f} ms, of the {budget_ms:g} ms "
            f"allowed. Of {summary['decisions']:,} decisions, "
            + (f"{late} came late and so moved nothing." if late else "none came late.")
        )


def _describe_outputs(summary: dict[str, Any]) -> str:
    if summary["sham_pulses"] or summary["feedback"]["sham"]:
        return "This was a sham session, so the outputs did not follow the participant's effort."
    if (score := summary.get("cued")) and score["imagery_answered"]:
        return (
            "The pedals answered {imagery_answered} of the participant's {imagery_trials} "
            "attempts, about {delay_s:.1f} s after the cue."
        ).format(**score)
    if summary["pulses"]:
        return f"The stimulator fired {_times(summary['pulses'])}."
    if summary["motor_starts"]:
        return f"The pedals started {_times(summary['motor_starts'])}."
    return "Nothing moved in this time. Try a longer session, with --seconds 60."


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count} times")


def _show_ending(sentences: Iterable[str], folder: Path, demo: Therapy) -> None:
    print("\nWhat happened")
    for sentence in sentences:
        print(textwrap.fill(sentence, 80, initial_indent="  ", subsequent_indent="  "))
    session, model = shlex.quote(str(folder)), shlex.quote(str(folder / layout.MODEL_FILE))
    other = "mrcp" if demo.name == "cued" else "cued"
    next_steps = {
        "Read this session's report, in a browser": f"report {session} -o report.html",
        "Check that its recording replays to the same decisions": f"verify {session}",
        "Run a whole session": f"run --model {model} --therapy {demo.name} --simulate --arm",
        f"See another therapy ({THERAPIES[other].title})": f"demo {other}",
        "Open the therapist's window, if bcid[monitor] is installed": "monitor --simulate",
        "Check a real Cyton, once it is plugged in": "doctor",
    }
    print("\nWhat to try next")
    for purpose, words in next_steps.items():
        print(f"  {purpose}:\n    {own_name()} {words}")
