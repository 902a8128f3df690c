"""The lesson of notebook 08, and the exercises of notebook 17.

Read `exercises.py` first: `given.py` draws each student's numbers, and `checks.py` marks the
answers. The sliders are in `lessons/`.
"""
