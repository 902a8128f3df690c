"""What wflo writes, and opens again: studies, results, layouts and checkpoints."""
