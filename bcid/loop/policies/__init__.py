"""Policies turn a decoder's outputs into requests, which the engine then limits."""

import math
import pkgutil
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

from bcid.arrays import Floats
from bcid.config import Config
from bcid.decoders.model import Model
from bcid.loop.inputs import Input
from bcid.protocols.cue import Cue
from bcid.therapies import therapy_for


class Tick(NamedTuple):
    """A policy's input for one hop."""

    time_s: float  # This is the time of the newest sample.
    values: Floats | None  # These are the model's outputs, or None when there is no decision.
    cue: Cue | None  # This is the current cue.
    armed: bool
    rpm: float  # This is the cadence that was last commanded.
    score: float = math.nan  # This is a classifier's log-odds of imagery, for cued therapy.


class Pulse(NamedTuple):
    at_s: float | None = None  # This is on the sample clock, up to 1 s ahead. None means now.
    sham: bool = False  # A sham pulse is counted and recorded, but not sent.


class Intent(NamedTuple):
    """A policy's request for one hop, before the engine's limits."""

    rpm: float = 0.0
    pulse: Pulse | None = None
    signals: Sequence[float] = ()  # These are recorded and shown, one per name in Policy.signals.
    finished: bool = False  # True means that the therapy is complete, which ends the session.
    cue: Cue | None = None  # This cue is shown to the participant if the pedals do turn.


class Policy(ABC):
    """A therapy's rule for acting on a decoder's outputs. It is deterministic and does no I/O."""

    signals: tuple[str, ...]
    top_rpm = 0.0  # This is the highest cadence that the policy can request.
    bout_s: float | None = None  # This is the length of the policy's bouts, if that is fixed.

    @abstractmethod
    def step(self, tick: Tick) -> Intent:
        """Return the request for a hop that met its deadline. Late hops are left out."""

    def notice(self, item: Input) -> None:  # noqa: B027 - most policies need no inputs
        """Take note of an input. The engine passes on every one that it applies."""

    def change_model(self, model: Model) -> None:
        """Go on with a refitted model. Only the policy of a therapy that learns can."""
        raise NotImplementedError

    def summary(self) -> dict[str, Any]:
        """Return the therapy's own entries for the session's summary. Any thread may call it."""
        return {}


def build_policy(config: Config, model: Model, hop_s: float) -> Policy:
    """Build the policy of the therapy that this model runs under these settings."""
    therapy = therapy_for(model.policy, config)
    policy: Policy = pkgutil.resolve_name(therapy.policy)(config, model, hop_s)
    return policy
