"""The linear analysis: what the equations, and one step of a scheme, do to small waves.

Everything here is about a uniform state, on which each Fourier mode evolves by itself. `spectrum`
and `dispersion` are the public results. The other modules label the roots, find the longest stable
step, tell the equation's own growth from the scheme's, and forecast when growth will ruin a run.
"""
