"""The live plots and counters."""
