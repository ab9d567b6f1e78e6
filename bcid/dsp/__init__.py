"""Causal signal processing on numpy alone, one hop at a time."""
