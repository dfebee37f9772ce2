"""Studies over many settings: the stability map, the sweep and convergence."""
