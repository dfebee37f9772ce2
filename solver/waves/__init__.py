"""Initial waves, named, typed and solitary, and the checks on them."""
