"""[monitor]: the operator and participant windows."""

from bcid.config.document import Section


class Monitor(Section):
    pass
