"""Nonlinear indices of a signal (Mercado 2019)."""
