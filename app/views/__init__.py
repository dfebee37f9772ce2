"""The tabs of the page, a file each."""

from app.views.base import View
from app.views.convergence import ConvergenceView
from app.views.dispersion import DispersionView
from app.views.overview import OverviewView
from app.views.paper.view import PaperView
from app.views.simulation.view import SimulationView
from app.views.spectrum.view import SpectrumView
from app.views.stability_map.view import MapView

VIEWS: dict[str, View] = {
    "overview": OverviewView(),
    "spectrum": SpectrumView(),
    "dispersion": DispersionView(),
    "simulation": SimulationView(),
    "map": MapView(),
    "convergence": ConvergenceView(),
    "paper": PaperView(),
}
CHARTS = {chart.name: chart for view in VIEWS.values() for chart in view.charts}
