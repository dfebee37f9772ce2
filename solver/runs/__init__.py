"""Stepping a run, and watching it."""
