"""Equations on a grid: the system B·z′ = A·z + s(t) + F(z, t) that a method steps.

A method writes its step once, as a recipe in the operations of `protocol`. A system then carries
the recipe out in the way that suits it. `modal` holds a small matrix for each Fourier mode, and
`modal_steps` folds a whole recipe into such matrices before the run.
"""
