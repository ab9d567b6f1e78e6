"""The choice of trainers from a decoder's name, a family's name or a user's classifier."""

from collections.abc import Sequence
from itertools import count
from typing import Any

from bcid.errors import InputError, PluginError, describe
from bcid.registry import DECODERS
from bcid.training.options import Classifier, Decoder
from bcid.training.trainer import Trainer

FAMILIES = ("imagery", "continuous")  # `evaluate` takes these in place of their members' names.


def trainer_for(decoder: Decoder | Sequence[Decoder]) -> Trainer:
    """Return the trainer of an installed decoder, or of an unfitted classifier."""
    if isinstance(decoder, list | tuple):
        raise InputError("A model has one decoder.", "Give one, or compare them with evaluate.")
    if not isinstance(decoder, str):
        return _classifier_trainer(decoder, name_of(decoder))
    entry = DECODERS.load(decoder)
    if isinstance(entry, Trainer) and not isinstance(entry, type):
        return entry
    if not callable(entry):
        raise DECODERS.broken(decoder, "it is neither a Trainer nor a function")
    try:
        return _classifier_trainer(entry(), decoder, DECODERS.entry(decoder).package)
    except InputError as error:
        raise DECODERS.broken(decoder, error.cause) from error
    except (Exception, SystemExit) as error:  # A plug-in's function can do anything.
        raise DECODERS.broken(decoder, describe(error)) from error


def trainers_for(asked: Decoder | Sequence[Decoder]) -> tuple[dict[str, Trainer], list[str]]:
    """Return trainers by unique names, and a warning for each plug-in that a family skips."""
    trainers: dict[str, Trainer] = {}
    skipped: list[str] = []
    for decoder in listed(asked):
        if not isinstance(decoder, str):
            name = _unused(name_of(decoder), trainers)
            trainers[name] = _classifier_trainer(decoder, name)
        elif decoder in FAMILIES:
            trainers |= _family(decoder, skipped)
        else:
            trainers[decoder] = trainer_for(decoder)
    return trainers, skipped


def listed(asked: Any) -> list[Decoder]:
    """Return the decoders one by one. A text may hold several names, with commas between them."""
    if isinstance(asked, str):
        return [name.strip() for name in asked.split(",")]
    if isinstance(asked, list | tuple):
        return [decoder for item in asked for decoder in listed(item)]
    return [asked]


def name_of(decoder: Any) -> str:
    """Name a classifier by its steps, as in "Covariances+MDM"."""
    if isinstance(decoder, str):
        return decoder
    if isinstance(steps := getattr(decoder, "steps", None), list):
        return "+".join(name_of(step) for _, step in steps if step not in (None, "passthrough"))
    inner = getattr(decoder, "estimator", None) if hasattr(decoder, "cv") else None  # in a search
    return type(decoder).__name__ + (f"({name_of(inner)})" if hasattr(inner, "fit") else "")


def _unused(name: str, taken: dict[str, Trainer]) -> str:
    candidates = (name if number == 1 else f"{name}-{number}" for number in count(1))
    return next(each for each in candidates if each not in taken and each not in DECODERS)


def _family(family: str, skipped: list[str]) -> dict[str, Trainer]:
    members = {}
    for name in DECODERS:
        try:
            if (trainer := trainer_for(name)).family == family:
                members[name] = trainer
        except PluginError as error:
            skipped.append(f"{error.cause} It was skipped. {error.remedy}")
    return members


def _classifier_trainer(classifier: Classifier | Any, name: str, package: str = "") -> Trainer:
    from bcid.training.imagery.estimator import EstimatorTrainer  # This imports scikit-learn.

    return EstimatorTrainer(classifier, name, package)
