"""The derivatives of an interval sum by parts, and are exact for the polynomials they should be."""

import numpy as np
import pytest

from solver.space import space_of

ORDERS = (2, 4, 6, 8, "spectral")


def matrices(order, n=24, has_ends=True):
    space = space_of(has_ends, -1.0, 3.0, n, order)
    return space, *(space.operators.derivative(j).toarray() for j in (1, 2))


def test_the_weights_of_order_4_are_the_published_ones():
    space = space_of(True, 0.0, 16.0, 16, 4)
    np.testing.assert_allclose(space.weights[:5] * 48, [17, 59, 43, 49, 48], rtol=1e-12)


@pytest.mark.parametrize("order", ORDERS)
def test_the_first_derivative_sums_by_parts(order):
    space, first, _ = matrices(order)
    q = space.weights[:, None] * first
    np.testing.assert_allclose(q + q.T, np.diag([-1, *[0] * 23, 1]), atol=1e-12)


@pytest.mark.parametrize("order", ORDERS)
def test_they_are_exact_up_to_half_their_order(order):
    space, first, second = matrices(order)
    x = space.points
    assert (x[0], x[-1], len(x)) == (-1, 2, 25)
    for degree in range(1, 1 + (12 if order == "spectral" else order // 2)):
        np.testing.assert_allclose(first @ x**degree, degree * x ** (degree - 1), atol=1e-8)
    np.testing.assert_allclose(second @ x**2, 2, atol=1e-8)


@pytest.mark.parametrize(
    ("order", "stencil"),
    [(2, [1, -2, 1]), (4, np.divide([-1, 16, -30, 16, -1], 12))],
)
def test_inside_the_second_derivative_is_the_narrow_stencil(order, stencil):
    space, _, second = matrices(order)
    np.testing.assert_allclose(np.trim_zeros(second[12]) * space.spacing**2, stencil, rtol=1e-12)


@pytest.mark.parametrize("has_ends", [True, False])
@pytest.mark.parametrize("order", ORDERS)
def test_diffusion_conserves_heat_and_only_damps_whatever_the_conductivity(order, has_ends):
    space, _, second = matrices(order, has_ends=has_ends)
    inside = slice(1, -1) if has_ends else slice(None)
    conductivity = np.random.default_rng(5).choice([1e-3, 1.0], len(space.points))
    matrix = space.weights[:, None] * space.operators.diffusion(conductivity).toarray()
    np.testing.assert_allclose(matrix.sum(axis=1), 0, atol=1e-10)
    np.testing.assert_allclose(matrix[inside, inside], matrix[inside, inside].T, atol=1e-10)
    assert np.linalg.eigvalsh(matrix[inside, inside]).max() < 1e-10
    uniform = space.operators.diffusion(np.ones(len(space.points))).toarray()
    np.testing.assert_allclose(uniform, second, atol=1e-9)


def test_the_seam_between_the_ends_is_not_taken_for_short_waves():
    space = space_of(True, 0.0, 1.0, 60, 4)
    smooth, rippled = np.exp(space.points), np.exp(space.points) + 0.01 * (-1) ** np.arange(61)
    assert space.mode_sizes(smooth)[20:].max() < 1e-6
    assert space.mode_sizes(rippled)[-1] == pytest.approx(0.01, rel=0.1)
