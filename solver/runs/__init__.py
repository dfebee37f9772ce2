"""Real runs: stepping one, deciding when it has blown up, and counting what it costs.

Nothing here knows the true wave. The floor above, `verdict`, compares a run with that.
"""
