"""The operator and participant windows, which are clients of the daemon in their own process."""
