"""`bcid analyze`: offline measures. Each is a file here, with a function `command`."""

COMMANDS = {
    "erd": "Time-frequency and scalp maps of desynchronisation.",
    "emg-onsets": "When each muscle burst starts and ends.",
    "mrcp": "The average movement-related cortical potential, and its labels.",
    "pulses": "When each pulse of a session came, and how far from the negative peak.",
    "angles": "Joint angles and velocities from tracked points.",
    "envelope": "The envelope of an EMG channel.",
    "primitives": "Muscle primitives, by non-negative matrix factorisation.",
    "torques": "Joint torques from angles, by inverse dynamics.",
    "nonlinear": "Hurst exponent, correlation dimension and Lyapunov exponent.",
}
