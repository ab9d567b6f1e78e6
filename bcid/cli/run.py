"""`bcid run`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from bcid.cli import options
from bcid.cli.foreground import Simulation, conclude, configure, earlier_sessions, run_session
from bcid.cli.output import remark
from bcid.decoders.model import load_model
from bcid.loop.inputs import Arm
from bcid.service.folders import new_folder
from bcid.service.session import Plan
from bcid.service.starting import plan_session
from bcid.service.wiring import after_sessions


def command(
    *,
    model: Annotated[Path, Option(metavar="FILE", help="The model that bcid train wrote.")],
    arm: options.ArmFlag = False,
    override_chance: Annotated[
        bool, Option("--override-chance", help="Arm even if the model is not usable.")
    ] = False,
    override_simulated: Annotated[
        bool, Option("--override-simulated", help="Arm a real rig with a simulated model.")
    ] = False,
    clear: options.ClearFlag = False,
    therapy: options.TherapyName = None,
    protocol: Annotated[
        str | None, Option(metavar="NAME", help="Cue the session with this protocol or file.")
    ] = None,
    learn_from: options.LearnFrom = None,
    port: options.Port = None,
    controller: options.ControllerPort = None,
    seconds: options.Seconds = None,
    out: options.Out = None,
    note: options.Note = "",
    rig: Simulation,
    config: options.ConfigFile = None,
    as_json: options.Json = False,
) -> None:
    settings, folder = configure(config, port, controller), out or new_folder("run")
    if (earlier := earlier_sessions(learn_from)) and rig.participant:
        settings = after_sessions(settings, len(earlier))
    request = Arm(override_chance, override_simulated) if arm else None
    draft = Plan(settings, folder, load_model(model), None, seconds, request, clear, note=note)
    summary = run_session(plan_session(draft, rig, protocol, therapy), rig, earlier=earlier)
    if not arm:
        remark("The outputs stayed off. Add --arm to let them move.")
    conclude(summary, as_json)
