"""The map view: the linear forecast over (Δt, δ), and real runs on top of it."""
