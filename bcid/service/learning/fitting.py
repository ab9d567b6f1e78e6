"""The fit that a request asks for. This imports training, so a session must not import it."""

from collections import Counter
from typing import Any

from bcid import training
from bcid.decoders.model import Model, save_model
from bcid.loop.cued.evidence import PARAMETER
from bcid.service.learning.request import FitRequest, Progress
from bcid.service.learning.sessions import gather, read_until
from bcid.service.messages import Message
from bcid.training.options import Options
from bcid.training.refitting import refit

_FACTS = {"decoder", "rate_hz", "channels", "usable", "verdict"}


def fit(request: FitRequest, progress: Progress) -> Message:
    """Return what `bcid train --json` prints, with `model` None if none was written."""
    notes: Message = {}
    if request.purpose == "train":
        options = Options(request.decoder, targets=request.targets)
        model, taken = training.train(request.sessions, options, request.config, progress), True
    else:
        progress("Reading the sessions", 0, 1)
        newest = read_until(request.sessions[-1], request.until_s)
        runs, skipped = gather(request.sessions[:-1], newest, request.model, request.config)
        model, taken = _learn(request, runs, progress)
        trials = Counter(cue.name for run in runs for cue in run.cues if cue.learn)
        notes = {"skipped": skipped, "trials_of_each": min(trials.values())}
    if taken:
        save_model(model, request.output, by_session=True)
    path = str(request.output) if taken else None
    return {"model": path, **model.model_dump(include=_FACTS), **model.scores, **notes}


def _learn(request: FitRequest, runs: list[Any], progress: Progress) -> tuple[Model, bool]:
    """Return the resulting model, and whether it should become the participant's model."""
    old, config = request.model, request.config
    if old and PARAMETER in old.parameters:
        model = refit(old, runs, Options(), config, progress)
        return model, model.scores["refit"]["taken"]
    # A model from bcid 0.1.0 has no thresholds to refit, so it is trained again.
    options = Options(old.decoder, channels=old.channels) if old else Options()
    model = training.train(runs, options, config, progress)
    return model, model.usable
