"""Offline measures. Unlike the loop, these may look ahead."""
