"""`bcid analyze`: offline measures. Each is a file here, with a function `command`."""

COMMANDS = {
    "erd": "Map desynchronisation over time, frequency and the scalp.",
    "emg-onsets": "Find when each muscle burst starts and ends.",
    "mrcp": "Average the movement-related cortical potential, and label it.",
    "pulses": "Time a session's pulses against the MRCP's negative peak.",
    "angles": "Compute joint angles and velocities from tracked points.",
    "envelope": "Compute the envelope of an EMG channel.",
    "primitives": "Find muscle primitives by non-negative matrix factorisation.",
    "torques": "Compute joint torques from angles, by inverse dynamics.",
    "nonlinear": "Estimate Hurst, correlation dimension and Lyapunov indices.",
}
