"""Imagery classifiers."""
