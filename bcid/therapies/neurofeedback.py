"""Neurofeedback: the pedals turn throughout, and the person sees a score for their imagery."""

from bcid.therapies.therapy import ReportPart, Therapy

NEUROFEEDBACK = Therapy(
    name="neurofeedback",
    title="Neurofeedback",
    action="The pedals will turn throughout.",
    calibrations=("neurofeedback",),
    decoder="neurofeedback",
    model_policy="neurofeedback",
    policy="bcid.loop.policies.neurofeedback:NeurofeedbackPolicy",
    protocols=("neurofeedback-score",),
    needs_cues=True,
    settings=("imagery", "neurofeedback", "motor"),
    report=ReportPart.ERD,
    sham_section="neurofeedback",
)
