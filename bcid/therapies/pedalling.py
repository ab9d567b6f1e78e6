"""Continuous pedalling: decoded speed or muscle activation sets the pedals' cadence."""

from bcid.therapies.therapy import ReportPart, Therapy

PEDALLING = Therapy(
    name="pedalling",
    title="Continuous pedalling therapy",
    action="The decoded movement will set the pedals' speed.",
    calibrations=("active-pedalling", "raise-lower", "knee-cycles", "gait-initiation"),
    decoder="blend",
    model_policy="cadence",
    policy="bcid.loop.policies.cadence:CadencePolicy",
    protocols=("active-pedalling",),
    needs_cues=False,
    settings=("continuous", "neurofeedback", "motor"),
    report=ReportPart.ERD | ReportPart.FALSE_STARTS,
    demo_decoder="ukf",
)
