"""Numbers and formulas as people type them."""
