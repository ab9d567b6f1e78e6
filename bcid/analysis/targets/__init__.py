"""Targets for continuous decoders: joint angles, torques, EMG envelopes and muscle primitives."""
