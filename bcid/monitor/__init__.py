"""The operator and participant windows: clients of the daemon, in a process of their own."""
