"""Models for stimulation timed to the movement-related cortical potential."""
