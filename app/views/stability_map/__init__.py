"""The map view: real runs and the linear forecast, over any two settings."""
