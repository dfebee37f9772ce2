"""What small waves do: roots, spectra, dispersion and the forecast."""
