"""[service]: the daemon."""

from bcid.config.document import Section


class Service(Section):
    pass
