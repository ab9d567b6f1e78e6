"""[continuous]: decoders of kinematics and muscle activation."""

from bcid.config.document import Section


class Continuous(Section):
    pass
