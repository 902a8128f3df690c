"""The live lessons: pictures that follow their sliders, under the same models as every other result.

Read `wakes.py` first, then `farms.py` and `measured.py`.
"""
