"""Serving the page: its routes, and the session of each visitor."""
