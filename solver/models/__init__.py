"""The equations. A new one is a file beside this and an entry below."""

from solver.models.base import Model
from solver.models.bbm import BBM
from solver.models.kdv import KDV
from solver.models.peregrine import PEREGRINE

MODELS: dict[str, Model] = {model.name: model for model in (KDV, BBM, PEREGRINE)}
