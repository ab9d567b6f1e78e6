"""MRCP stimulation: a nerve pulse is timed to the negative peak of each movement's MRCP."""

from bcid import montage
from bcid.therapies.therapy import ReportPart, Therapy

SELF_PACED = Therapy(
    name="mrcp",
    title="Self-paced MRCP stimulation",
    action="The stimulator will fire with each movement.",
    calibrations=("self-paced-mrcp", "step-on-off"),
    decoder="mrcp",
    model_policy="mrcp",
    policy="bcid.loop.policies.mrcp:SelfPacedPolicy",
    protocols=("self-paced-mrcp",),
    needs_cues=False,
    settings=("mrcp", "stimulator"),
    report=ReportPart.MRCP | ReportPart.MEASURED_PN,
    channels=montage.MRCP_8,
    needs_emg=True,
    sham_section="mrcp",
)

CUED = Therapy(
    name="mrcp-cued",
    title="Cued MRCP stimulation",
    action="The stimulator will fire in each trial.",
    calibrations=("cued-mrcp",),
    decoder="mrcp-cued",
    model_policy="mrcp-cued",
    policy="bcid.loop.policies.mrcp:CuedPolicy",
    protocols=("cued-mrcp",),
    needs_cues=True,
    settings=("mrcp", "stimulator"),
    report=ReportPart.MRCP,
    channels=montage.MRCP_8,
    sham_section="mrcp",
    untestable="Its pulses are timed from the cue, and nothing is detected.",
)
