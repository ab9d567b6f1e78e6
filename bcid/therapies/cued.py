"""Cued therapy: imagery after a cue starts a bout of pedalling. Rest trials measure chance."""

from bcid.therapies.therapy import ReportPart, Therapy

CUED = Therapy(
    name="cued",
    title="Cued imagery therapy",
    action="Imagined movement after a cue will turn the pedals for a bout.",
    calibrations=("quick-calibration", "cued-imagery", "imagery-check"),
    decoder="ensemble",
    model_policy="imagery",
    policy="bcid.loop.policies.cued:CuedPolicy",
    protocols=("cued-therapy",),
    needs_cues=True,
    settings=("therapy", "imagery", "neurofeedback", "motor"),
    report=ReportPart.ERD,
    learns=True,
    sham_section="therapy",
)
