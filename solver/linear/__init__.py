"""The linear analysis: what the equations, and one step of a scheme, do to small waves.

It gives evidence, and the floor `stability` decides. `spectrum` is von Neumann's analysis about a
uniform state, and `frozen` repeats it about the wave. `matrix_spectrum` analyses a whole step, and
`noise` makes short real runs. The other modules label the roots, find the longest stable step, tell
the equation's own growth from the scheme's, and forecast when growth will ruin a run.
"""
