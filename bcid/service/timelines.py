"""Choosing the cues of a session."""

import secrets

from bcid.config import Config
from bcid.decoders.model import Model
from bcid.protocols.runs import lay_out_runs, with_warm_up
from bcid.protocols.schema import load_protocol
from bcid.protocols.timeline import Timeline, lay_out
from bcid.service.own_devices import cyton_settings
from bcid.service.wiring import number_session
from bcid.therapies import therapy_for


def session_timeline(
    protocol: str | None, config: Config, model: Model | None, simulated: bool
) -> Timeline | None:
    """Return the session's cues and warm-up, or None if it has neither.

    A real person gets a new order of trials every time. In a simulation, the seed, the day and the
    session's number decide the order.
    """
    therapy = therapy_for(model.policy, config) if model else None
    if protocol is None and therapy:
        protocol = therapy.protocols[0] if therapy.needs_cues or simulated else None
    dose = config.therapy
    warms_up = bool(therapy and "motor" in therapy.settings and dose.warm_up_s)
    if protocol is None and not warms_up:
        return None
    settings = number_session(config, model).simulation
    seed = settings.session_seed if simulated else secrets.randbits(32)
    rate_hz = model.rate_hz if model else cyton_settings(config).describe().rate_hz
    hop_s = config.loop.hop_samples(rate_hz) / rate_hz
    if protocol is None:
        timeline = None
    elif therapy and therapy.learns and protocol in therapy.protocols:
        timeline = lay_out_runs(load_protocol(protocol), dose, seed, hop_s)
    else:
        timeline = lay_out(load_protocol(protocol), seed, hop_s)
    rpm = min(dose.warm_up_rpm or config.motor.rpm, config.motor.max_rpm)
    return with_warm_up(timeline, dose.warm_up_s, rpm, hop_s) if warms_up else timeline
