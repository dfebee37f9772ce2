"""Every panel of the paper's Figures 1 to 9, as link keys. They follow the captions."""

from typing import NamedTuple

from app.text.wording import number
from solver.studies.table import TIME_STEPS


class Panel(NamedTuple):
    caption: str
    chart: str
    keys: dict[str, object]


class Figure(NamedTuple):
    caption: str
    panels: list[Panel]  # a, b, c, d


def _orders(n: int, length: int, order: int) -> Figure:
    # The wave plays no part here, and the soliton would not fit ℓ = 20.
    keys = {"formulation": "classical", "n": n, "length": length, "order": order}
    keys |= {"overlay": 2} | ({"initial": "single-mode"} if length < 100 else {})
    return Figure(
        f"M_CN at orders 2 and {order}; ℓ = {length}, N = {n}",
        [
            Panel(
                f"Δt = {number(dt)}{', symbol' if show == 'symbol' else ''}",
                "circle",
                keys | {"dt": dt, "show": show},
            )
            for dt in TIME_STEPS[:2]
            for show in ("matrices", "symbol")
        ],
    )


def _relaxed(delta: float) -> Figure:
    return Figure(
        f"Mᵣ and M_CN at δ = {number(delta)}",
        [
            Panel(f"Δt = {number(dt)}", "circle", {"dt": dt, "delta": delta, "show": "matrices"})
            for dt in TIME_STEPS
        ],
    )


def _runs(caption: str, cases: list[tuple[float, float, float]], **keys: object) -> Figure:
    return Figure(
        caption,
        [
            Panel(
                f"Δt = {number(dt)}, δ = {number(delta)}, {shown}",
                chart,
                {"view": "simulation", "dt": dt, "delta": delta, "t_end": t_end} | keys,
            )
            for dt, delta, t_end in cases
            for chart, shown in (("wave", f"t = {t_end:g}"), ("error", "error"))
        ],
    )


_EXTRAPOLATION_CASES: list[tuple[float, float, float]] = [(0.1, 1e-4, 140), (0.01, 1e-4, 140)]
FIGURES: dict[int, Figure] = dict(
    enumerate(
        [
            _orders(100, 20, 4),
            _orders(400, 100, 6),
            *map(_relaxed, (1e-17, 1e-4, 1e-3, 0.1)),
            _runs("A soliton under Algorithms 1 to 3", [(0.005, 1e-17, 139), (0.1, 1e-4, 120)]),
            _runs(
                "Extrapolation against Sanz-Serna",
                _EXTRAPOLATION_CASES,
                method="extrapolated",
                compare="classical:sanz-serna",
            ),
            _runs(
                "IMEX, extrapolation and Sanz-Serna",
                _EXTRAPOLATION_CASES,
                method="imex",
                compare="relaxed:extrapolated,classical:sanz-serna",
            ),
        ],
        start=1,
    )
)
