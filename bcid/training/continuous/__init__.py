"""Fitting and scoring the decoders of kinematics, muscle activation and torque."""
