"""The keys of a link: the options of the views, their limits, and the address itself."""
