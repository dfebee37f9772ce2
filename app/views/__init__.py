"""The tabs of the page, a file each."""

from app.views.base import View
from app.views.convergence import ConvergenceView
from app.views.dispersion import DispersionView
from app.views.paper.view import PaperView
from app.views.simulation.view import SimulationView
from app.views.spectrum import SpectrumView
from app.views.stability_map import MapView

VIEWS: dict[str, View] = {
    "spectrum": SpectrumView(),
    "dispersion": DispersionView(),
    "simulation": SimulationView(),
    "map": MapView(),
    "convergence": ConvergenceView(),
    "paper": PaperView(),
}
