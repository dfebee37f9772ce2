"""Difference schemes as they are written: read, checked against their equation, and stepped."""
