"""Choosing the virtual participant's montage and session number, if the settings give none."""

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.protocols.timeline import Timeline
from bcid.sim.world import emulated
from bcid.therapies import therapy_calibrated_by, therapy_for


def number_session(config: Config, model: Model | None) -> Config:
    """Make a model's run the day's second session, so that it does not repeat the calibration."""
    settings = config.simulation
    if model and settings.realistic and settings.session is None:
        return config.updated(simulation={"session": 2})
    return config


def after_sessions(config: Config, count: int) -> Config:
    """Give a session that follows `count` others its own noise and cues, with the same person."""
    if not count or config.simulation.session:
        return config
    return config.updated(simulation={"session": count + 1})


def wire_participant(config: Config, model: Model | None, timeline: Timeline | None) -> Config:
    """Give the virtual participant the therapy's montage, if the default one will not do."""
    config = number_session(emulated(config), model)
    source = config.source
    if source.channels or source.daisy:
        return config
    if model:
        channels, needed = therapy_for(model.policy, config).channels, set(model.channels)
        wanted = needed <= set(channels) and not needed <= set(source.names)
    else:
        therapy = therapy_calibrated_by(timeline.name, timeline.cues) if timeline else None
        channels = therapy.channels if therapy else source.names
        wanted = channels != source.names
    return config.updated(source={"channels": channels}) if wanted else config
