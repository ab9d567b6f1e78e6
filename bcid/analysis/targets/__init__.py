"""What a continuous decoder can estimate: angles, torques, envelopes and primitives."""
