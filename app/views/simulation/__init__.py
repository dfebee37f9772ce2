"""The simulation view: a film of runs side by side."""
