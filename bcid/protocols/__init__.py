"""Protocols, which are timelines of cues defined in TOML files."""
