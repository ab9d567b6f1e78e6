"""Movement onsets, from the EMG, a table, events or cues."""
