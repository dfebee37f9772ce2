"""What a visitor has chosen, as controls and as a link."""
