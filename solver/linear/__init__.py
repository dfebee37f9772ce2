"""What small waves do: spectra, dispersion and the forecast."""
