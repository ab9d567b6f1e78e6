"""A session or electrode check that the operator asked for, and its outcome."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from bcid.loop.inputs import Arm
from bcid.service.daemon.refusals import Problem
from bcid.service.learning.learner import Learner
from bcid.service.messages import Message
from bcid.service.plan import Plan


@dataclass
class RigTask:
    kind: str  # This is "electrodes", "calibration", "therapy" or "recording".
    plan: Plan
    arm: Arm | None = None  # A task that is to be armed does not start without a controller.
    cancelled: bool = False
    # This is set once the task is running, has finished or has failed.
    settled: asyncio.Event = field(default_factory=asyncio.Event)
    problem: Problem | None = None
    result: Message = field(default_factory=dict)
    progress: Message | None = None
    learner: Learner | None = None
    ended: Callable[[], None] = lambda: None  # This is called once the recording is closed.

    async def outcome(self) -> Message:
        await self.settled.wait()
        if self.problem:
            raise self.problem
        return self.result
