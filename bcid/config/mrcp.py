"""[mrcp]: stimulation timed to the movement-related cortical potential."""

from bcid.config.document import Section


class Mrcp(Section):
    pass
