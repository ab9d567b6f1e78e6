"""This package runs sessions, both in the foreground and in the daemon."""
