"""Where a problem lives: one protocol, with the periodic grid and the interval as its two kinds.

`protocol.Space` is all that the floors above know of a grid. `periodic` has Fourier modes and
compact derivatives, which `fourier` and `grid` supply.
"""
