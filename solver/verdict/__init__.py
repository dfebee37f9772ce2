"""Judges a real run: whether it lasts, whether it is right, and if not, why and what would help.

`check` is the public result, and `Investigation` does its work. An `Assessment` compares one run
with the `TrueWave`, and grades it. One `Search`, over the table in `changes`, finds causes and
cures.
"""
