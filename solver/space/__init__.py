"""The periodic grid. `grid` has its derivatives, and `fourier` has its transforms."""
