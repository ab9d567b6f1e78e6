"""Fitting a plan to the rig that was asked for: real, simulated, or playing a file."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from bcid.config import Config
from bcid.config.devices import check_devices
from bcid.decoders.model import Model
from bcid.loop.pipeline import check_match
from bcid.protocols.timeline import Timeline
from bcid.recording.readers.options import ReadOptions
from bcid.service.own_devices import cyton_settings
from bcid.service.plan import Plan
from bcid.service.timelines import session_timeline
from bcid.service.wiring import wire_participant
from bcid.sim.world import Scene


class RigChoice(NamedTuple):
    simulate: bool = False
    replay: Path | None = None
    reading: ReadOptions | None = None

    @property
    def simulated(self) -> bool:
        return self.simulate or self.replay is not None

    @property
    def participant(self) -> bool:
        """Return whether the EEG comes from the virtual participant."""
        return self.simulate and not self.replay

    def timeline(
        self, protocol: str | None, config: Config, model: Model | None
    ) -> Timeline | None:
        """Return the session's cues. A replay without a protocol gets None, to keep its own."""
        if self.replay and protocol is None:
            return None
        return session_timeline(protocol, config, model, self.participant)


def stage(plan: Plan, choice: RigChoice) -> tuple[Plan, Scene | None]:
    """Return the plan adapted to the chosen rig, and the scene to simulate, if there is one."""
    if choice.replay:
        from bcid.service.replay import replay_scene

        scene, timeline = replay_scene(choice.replay, plan.config, plan.model, choice.reading)
        seconds = min(plan.seconds or timeline.duration_s, timeline.duration_s)
        plan = replace(plan, timeline=plan.timeline or timeline, seconds=seconds)
    elif choice.simulate:
        scene = Scene(wire_participant(plan.config, plan.model, plan.timeline))
    else:
        return replace(plan, config=check_devices(plan.config)), None
    if plan.model:
        check_match(plan.model, cyton_settings(scene.config).describe())
    return replace(plan, config=scene.config), scene
