"""Readers of power and thrust curves, and of a turbine's size and sound.

Read `read.py` first. `tables.py` reads plain tables; `wasp.py`, `windio.py`, `libraries.py` and
`lists.py` read other tools' formats.
"""
