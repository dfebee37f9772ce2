"""The `relaxwave` command."""

from app.cli.arguments import main

__all__ = ["main"]
