"""What a viewer receives of a film, against what was recorded."""

import numpy as np
import pytest

from app.keys.options import Options
from app.protocol import Closeup, Frames, Rounded, Still
from app.server import wire
from app.views import VIEWS
from app.views.simulation import film_chunks
from app.views.simulation.film_charts import FIELD_CHARTS
from app.views.simulation.view import _grid
from solver import Settings
from tests.support.replies import unpack

PIXELS = 1000


def recorded(**settings):
    return VIEWS["simulation"].film(Settings(**settings), Options()).finish()


def sent(film, request):
    return wire.join(
        [wire.pack({"chunk": film_chunks.chunk(film, film_chunks.cut(film, request))})]
    )


def curve(chunk, chart, layer):
    (profile,) = [p for p in chunk["profiles"] if (p["chart"], p["layer"]) == (chart, layer)]
    x = profile["left"] + profile["spacing"] * np.arange(profile["y"].shape[1])
    return np.minimum(x, profile["right"]), profile["y"]


@pytest.mark.parametrize(("n", "megabits"), [(400, 0.4), (4096, 1)])
def test_a_film_fits_its_bandwidth(n, megabits):
    film, size, first = recorded(n=n), 0, 0
    while first < film.ready:
        packed = sent(film, Frames(first))
        size, first = size + len(packed), first + unpack(packed)["chunk"]["count"]
    assert 8e-6 * size / (film.ready / 30) < megabits


def test_nothing_visible_is_lost_whole_zoomed_or_paused():
    film = recorded(n=4001, t_end=4, delta=1e-12)
    truth = film.profiles[0, 32:40, 0]
    x, y = curve(unpack(sent(film, Frames(32, 8)))["chunk"], "wave", "lane0")
    assert len(x) < 1030
    assert x[-1] == pytest.approx(100)
    assert np.abs([np.interp(film.x, x, row) for row in y] - truth).max() < 0.8 / PIXELS

    closeup = Closeup(32, 8, {"wave": (60, 70, -1e-4, 1e-4)})
    x, y = curve(unpack(sent(film, closeup))["chunk"], "wave", "lane0")
    inside = (film.x >= 60) & (film.x <= 70)
    errors = np.array([np.interp(film.x, x, row) for row in y]) - truth
    assert np.abs(errors[:, inside]).max() < 2e-4 / PIXELS

    _, y = curve(unpack(sent(film, Still(32)))["chunk"], "wave", "lane0")
    np.testing.assert_array_equal(y[0, :-1], truth[0])


def test_thinning_keeps_a_spike_and_a_ripple_at_the_scale_of_the_grid():
    spike, ripple = np.zeros(4097), (-1.0) ** np.arange(4097)
    spike[1001] = 1
    thin_spike, thin_ripple = film_chunks.thinned(np.array([spike, ripple]), 4, 1e-3)
    assert (thin_spike.max(), 4 * thin_spike.argmax()) == (1, pytest.approx(1001, abs=4))
    assert (np.abs(np.diff(thin_ripple[:-1])) == 2).all()


def test_gaps_and_wild_values_survive_the_wire():
    values = np.array([[0.5, np.nan, np.inf, -1e30, 0.25], [np.nan] * 5])
    back = unpack(wire.join([wire.pack({"y": Rounded(values, 0.25)})]))["y"]
    np.testing.assert_array_equal(back.clip(-9, 9), values.clip(-9, 9))


@pytest.mark.parametrize("count", range(1, 7))
def test_every_field_has_a_place_on_the_page(count):
    rows = [row.split() for row in _grid(FIELD_CHARTS[:count], "fourier")]
    assert len(set(map(len, rows))) == 1
    assert set().union(*rows) == {*FIELD_CHARTS[:count], "error", "fourier"}
