"""Sources and actuators behind small Protocols. Nothing here imports from bcid."""
