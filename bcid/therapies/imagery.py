"""Imagery therapy: imagined movement turns the pedals for as long as it lasts."""

from dataclasses import replace

from bcid.therapies.therapy import ReportPart, Therapy

SELF_PACED = Therapy(
    name="imagery",
    title="Motor imagery therapy",
    action="Imagined movement will start the pedals, at any time.",
    calibrations=("cued-imagery", "passive-imagery", "active-pedalling"),
    decoder="ensemble",
    model_policy="imagery",
    policy="bcid.loop.policies.imagery:ImageryPolicy",
    protocols=("cued-imagery",),
    needs_cues=False,
    settings=("imagery", "neurofeedback", "motor"),
    report=ReportPart.ERD | ReportPart.FALSE_STARTS,
)

IN_TRIALS = replace(
    SELF_PACED,
    name="imagery-in-trials",
    title="Motor imagery therapy, within trials",
    action="Imagined movement will start the pedals, in cued trials.",
    needs_cues=True,
    report=ReportPart.ERD,
    chosen_by=lambda config: config.imagery.mode == "cued",
)
