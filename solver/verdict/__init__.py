"""Whether a run lasts and is right: its truth, the cause of a failure, and what cures it."""
