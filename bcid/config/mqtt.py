"""[mqtt]: the broker."""

from bcid.config.document import Section


class Mqtt(Section):
    pass
