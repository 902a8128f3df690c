"""A planner's project, from its inputs to the figures of its layout.

Read `project.py` first: a study with its long reference, dwellings and substation. `plan.py` adds a
result, and computes all that the report gives.
"""
