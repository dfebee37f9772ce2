"""The frequencies of linear equations, found for all the Fourier modes at once.

`pencils` sets up a small eigenvalue problem for each mode, `roots` solves its characteristic
polynomial, and `round_off` tells real growth from rounding error.
"""
