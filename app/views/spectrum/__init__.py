"""The spectrum view: the eigenvalues of one step."""
