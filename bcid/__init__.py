"""A closed-loop brain-computer interface daemon for lower-limb rehabilitation research."""

__version__ = "0.1.0"
