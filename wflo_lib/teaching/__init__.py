"""The lesson of notebook 08, and the exercises of notebook 17.

Read `exercises.py` first: `given.py` draws each student's numbers, and `checks.py` marks the
answers. `hand_out.py` and `marks.py` serve a class. The sliders are in `lessons/`.
"""
