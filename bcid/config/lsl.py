"""[lsl]: Lab Streaming Layer."""

from bcid.config.document import Section


class Lsl(Section):
    pass
