"""The true wave that a run is measured against, and where it comes from.

Callers use `reference.Reference` alone. It evaluates an exact solution if there is one, and else
asks a `pair.Pair` of reference runs, which refines its runs until they agree. There are three kinds
of run, and `reference_run` says what they share:

- `smooth_run` serves smooth periodic solutions.
- `element_run` serves problems with ends, with varying linear terms, or with stiff nonlinear ones.
- `finite_volume` follows a conservation law past a shock.
"""
