"""The Relaxwave dashboard and command line."""
