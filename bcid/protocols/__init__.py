"""Cue timelines, as data."""
