"""Numbers, formulas and equations as people type them."""
