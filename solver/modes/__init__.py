"""The roots of a small system in each Fourier mode."""
