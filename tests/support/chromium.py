"""Finding and starting Chromium."""

import os
import shutil

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-gpu"]


def launch(playwright):
    """$CHROMIUM, or a Chromium or Chrome on PATH, or else the one Playwright installed."""
    names = ("chromium", "chromium-browser", "google-chrome")
    path = os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, names)), None)
    return playwright.chromium.launch(executable_path=path, args=_QUIET)
