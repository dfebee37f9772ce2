"""The periodic grid, its derivatives and its transforms."""
