"""The simulated rig: an emulated Cyton, a virtual participant, and the real firmware core."""
