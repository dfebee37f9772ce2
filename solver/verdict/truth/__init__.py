"""The true wave that a run is measured against, and the sources that it comes from.

Callers use `reference.Reference` alone. It asks its sources in turn, until one can vouch for the
time that is wanted:

- `formula` evaluates an exact solution.
- `spectral_source` compares two spectral runs, and serves every smooth solution.
- `refining_pair` compares two runs that choose their own steps. Those of `finite_volume` follow a
  conservation law past a shock, and those of `stiff_run` follow stiff nonlinear terms. Those of
  `element_run` serve problems with ends, or with varying linear terms.
"""
