"""Decoders of kinematics, muscle activation and torque from slow potentials."""
