"""The initial wave of a problem.

`wave` evaluates named and typed waves, `solitary` computes the solitary wave of an equation, and
`checks` warns of a wave that does not suit its domain or its grid.
"""
