"""Running sessions: in the foreground, and as a daemon."""
