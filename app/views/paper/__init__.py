"""The paper view: its figures and its table, live."""
