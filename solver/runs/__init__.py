"""Real runs: stepping, what they are measured against, and what becomes of them."""
