"""Difference schemes as they stand on a homework sheet: read, analysed and stepped.

`names` and `reading` turn a text into one residual for each field, and `choice` settles what a text
leaves open. A `scheme` linearises those residuals for von Neumann's analysis. `consistency` and
`limit` expand them in `taylor` series. `stencils` and `stepper` apply them to a grid.
"""
