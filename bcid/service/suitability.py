"""Checking that a protocol suits a therapy, and that the montage suits a calibration."""

from collections.abc import Sequence

from bcid import montage
from bcid.config import Config
from bcid.errors import InputError
from bcid.protocols.schema import Step, builtin_protocols, load_protocol
from bcid.service.staging import RigChoice
from bcid.therapies import Therapy


def suits(protocol: str, therapy: Therapy) -> bool:
    """Return whether a session of this therapy may play the protocol.

    A lab's own protocol must have the same tasks as the therapy's usual protocol, and must turn the
    pedals no faster.
    """
    if protocol in builtin_protocols():
        return protocol in therapy.protocols
    own, usual = _steps(protocol), _steps(therapy.protocols[0])
    same_tasks = _tasks(own) == _tasks(usual)
    return same_tasks and max(step.rpm for step in own) <= max(step.rpm for step in usual)


def known_channels(config: Config, choice: RigChoice) -> Sequence[str] | None:
    """Return the channels, or None if the amplifier, the file or the simulation chooses them."""
    source = config.source
    return source.names if source.named or (source.is_cyton and not choice.simulated) else None


def emg_refusal(config: Config, channels: Sequence[str] | None) -> InputError | None:
    """Return an error if nothing that is recorded could tell when the person moved."""
    elsewhere = config.lsl.targets or config.lsl.markers
    if channels is None or elsewhere or any(map(montage.is_emg, channels)):
        return None
    return InputError(
        "This calibration needs an EMG channel, and the montage has none.",
        "Wire the tibialis anterior to an input, and name it TA in the montage (source.channels).",
    )


def _steps(protocol: str) -> list[Step]:
    blocks = load_protocol(protocol).blocks
    return [step for block in blocks for trial in block.trials for step in trial.steps]


def _tasks(steps: Sequence[Step]) -> set[str]:
    return {step.task for step in steps if step.task != "rest"}
