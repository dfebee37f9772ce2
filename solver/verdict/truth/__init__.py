"""The true wave that a run is measured against, and the sources that it comes from."""
