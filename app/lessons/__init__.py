"""The guided lessons, and their reader."""
