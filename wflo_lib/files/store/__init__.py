"""What wflo writes, and opens again: studies, results, layouts and checkpoints.

Read `result.py` first. `atomic.py` replaces files so that a failure loses none. Later releases must
open all that these write.
"""
