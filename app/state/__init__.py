"""What a visitor has chosen, and the controls that change it."""
