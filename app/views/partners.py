"""Lets the film and the check of the same run find each other, so that they share their work.

The check takes the run that the film makes anyway. The film then takes the check's true wave.
"""

from typing import Any
from weakref import WeakValueDictionary

from app.work.jobs import Job
from solver.problem import Problem
from solver.settings import DEFAULTS, Settings
from solver.stability.answer import as_run

# The latest job of each kind, by `run_of` its settings.
films: WeakValueDictionary[Settings, Job[Any]] = WeakValueDictionary()
checks: WeakValueDictionary[Settings, Job[Any]] = WeakValueDictionary()


def run_of(settings: Settings) -> Settings:
    """The settings without what their run does not depend on, so that more visitors share it."""
    has_delta = Problem(settings).form.has_delta
    return as_run(settings if has_delta else settings.replace(delta=DEFAULTS.delta))
