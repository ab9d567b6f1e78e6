"""[neurofeedback]: live ERD and the feedback score."""

from bcid.config.document import Section


class Neurofeedback(Section):
    pass
