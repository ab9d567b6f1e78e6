"""Recordings: the XDF that a session writes, the readers for other formats, and replay."""
