"""What is solved: equations, their three forms and their invariants."""
