"""Serving the page: routes, each visitor's session, and the work they share."""
