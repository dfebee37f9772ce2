"""What is solved: a system of equations, its three forms, and its terms on a grid.

A text is sorted into `declarations`, and `reading` turns those into `Equations`: a list of real
`terms`, of first order in time. `forms` derives the relaxed and the hyperbolic systems from them,
and a `Model` holds all three. `system` and `flux` put a form on a grid for a method to step.
"""
