"""`bcid serve`: one real-time thread for the rig, and an event loop for everything else."""
