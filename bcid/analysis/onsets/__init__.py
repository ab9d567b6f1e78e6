"""When movements began: from the EMG, a table, events or cues."""
