"""Offline measures. Unlike the real-time loop, they may use future samples."""
