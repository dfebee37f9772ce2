"""Small waves on a uniform state, which are what every linear analysis is about.

The equations are linearised about the state, so that Fourier modes no longer mix. Each mode then
grows and turns as e^(λt), with one rate λ for each unknown. A discretisation takes these waves and
says what one of its steps does to them.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver.arrays import Complex, Real
from solver.errors import refusal
from solver.lazy import lazy
from solver.models.equations import Equations, Slopes
from solver.models.model import Model
from solver.models.states import Turning, motion, turned
from solver.models.uniform import Local
from solver.modes.pencils import Pencil
from solver.modes.roots import is_zero
from solver.space.grid import Symbols


@dataclass(frozen=True, eq=False)
class SmallWaves:
    """The modes of `symbols`, in one form of a model, about a uniform `state` of its fields."""

    model: Model
    formulation: str
    state: Real
    symbols: Symbols
    delta: float | Real  # an array only when a map takes many values at once
    dx: float
    local: Local | None = None  # the gradients of the fields, and x and t, where they matter

    def of_modes(self, symbols: Symbols) -> "SmallWaves":
        return replace(self, symbols=symbols)

    @lazy
    def turning(self) -> Turning:
        """How the state turns in the complex plane. The waves are seen from that frame."""
        may_turn = len(self.model.names) < len(self.model.fields) and self.state.any()
        return self.model.motion(self.state, float(np.max(self.delta))).turning if may_turn else ()

    @lazy
    def form(self) -> Equations:
        form = self.model.forms[self.formulation]
        return turned(form, self.turning) if self.turning else form

    @lazy
    def slopes(self) -> Slopes:
        """What the nonlinear terms add to the linear ones about this state. At rest, nothing."""
        if not (self.local or self.state.any()):
            return []
        return self.model.forms[self.formulation].slopes(self.state, self.delta, self.local)

    def split(self) -> tuple[Equations, Slopes]:
        """`form` and `slopes`, with the turning that the flux causes counted among the slopes.

        A method that steps the flux by itself then leaves the state where it is, as a run does.
        """
        form = self.model.forms[self.formulation]
        if not self.turning:
            return form, self.slopes
        by_flux = replace(form, terms=tuple(t for t in form.terms if t.in_time or not t.is_linear))
        pairs = [(real, imag) for real, imag, _ in self.turning]
        turning = motion(by_flux, self.state, float(np.max(self.delta)), pairs).turning
        moved = [
            term._replace(inner=term.order)
            for term in turned(form, turning).terms[len(form.terms) :]
        ]
        undone = (term._replace(number=-term.number) for term in moved)
        slopes = [(term, form.coefficient(term, self.delta)) for term in moved]
        return replace(self.form, terms=(*self.form.terms, *undone)), [*self.slopes, *slopes]

    @property
    def closed_form(self) -> Callable[[Real, float | Real], Complex] | None:
        """The model's own formula for the rates, if it has one that holds for this state and δ."""
        is_covered = not (self.slopes or is_zero(self.delta))
        return self.model.known.rates.get(self.formulation) if is_covered else None

    def rates(self, lag: float | Real = 0, damped_too: bool = True) -> Complex:
        """The finite rates λ in no order, shape (roots, …), broadcast over the modes, δ and `lag`.

        A lag gives the rates that a method sees if it takes its flux that much earlier than its
        linear terms. Without `damped_too`, the rates of decaying waves may be less accurate.
        """
        if closed_form := self.closed_form:
            return closed_form(self.symbols.k1, self.delta)
        regular = self.model.regular
        pencil = Pencil.of(self.form, self.symbols, self.delta, self.slopes, lag, regular)
        try:
            omega = pencil.frequencies(damped_too)
        except np.linalg.LinAlgError:
            omega = np.array(np.nan)
        if not np.isfinite(omega).all():
            reason = "its rates are not finite on this grid; change delta, n or length."
            raise refusal("model", self.model.name or self.model.text, reason)
        return -1j * omega
