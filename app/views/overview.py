"""Cause and effect on one screen: the eigenvalues, beside the run that they foretell."""

import math

from app.keys.options import Options
from app.plotting.charts import Scene
from app.plotting.palette import scheme_look
from app.views import dispersion
from app.views.chosen_mode import offer_mode
from app.views.simulation import film_charts
from app.views.simulation.view import SimulationView
from app.views.spectrum.drawings import CIRCLE, Eigenvalues, Shown, form_name
from app.work.memo import remembered
from solver import Settings, spectrum
from solver.linear.spectrum import Spectrum
from solver.settings import DEFAULTS
from solver.verdict.trials import varied


def _spectra(found: Spectrum) -> dict[str, Shown]:
    """The visitor's scheme, beside the classical form that it relaxes."""
    settings = found.settings
    classical = varied(settings, formulation="classical") if found.problem.adds_unknowns else None
    if classical is None:
        label = "inside or on the circle" if found.excess > 0 else "no mode grows"
        return {"scheme": Shown(label, scheme_look(settings), found)}
    return {
        layer: Shown(form_name(one.settings), scheme_look(one.settings), one)
        for layer, one in (("scheme", found), ("classical", remembered(spectrum, classical)))
    }


class OverviewView(SimulationView):
    hint = (
        "An eigenvalue outside the circle is a mode that grows. The wave shows what really happens."
    )
    charts = (CIRCLE, *film_charts.CHARTS, dispersion.IMAGINARY)
    options = ("circle",)

    def hint_at(self, settings: Settings) -> str:
        invitation = "Drag Δt down: eigenvalues leave the circle, and the wave breaks up."
        return invitation if settings.replace(dt=DEFAULTS.dt) == DEFAULTS else self.hint

    def compared(self, options: Options) -> tuple[str, ...]:
        return ()

    def scene(self, settings: Settings, options: Options) -> Scene:
        film, found = self.film(settings, options).study, remembered(spectrum, settings)
        values = Eigenvalues(_spectra(found), options.pick)
        running = film_charts.drawings(film)
        k_max = math.pi * settings.n / settings.length
        drawings = {
            "circle": values.circle(magnified=options.circle == "magnified"),
            "wave": running["wave"],
            "error": running["error"],
            "imaginary": dispersion.growth_drawing(settings, options, k_max),
        }
        grid = ("circle wave wave", "circle error imaginary")
        scene = Scene(drawings, grid, columns="7fr 5fr 5fr", lead="circle", film=film.reel)
        offer_mode(scene, found, options)
        return scene
