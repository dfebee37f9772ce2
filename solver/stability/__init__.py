"""Answers the first question, once and for all who ask: is the scheme stable, and if not, why?

`evidence` reads the linear analyses as growth that is the scheme's doing, and `answer` decides from
that. `limits` finds the step that would stop the growth, and `words` puts both into sentences.
`result` is the public `spectrum`. The page, the printouts, `check` and the map decide nothing.
"""
