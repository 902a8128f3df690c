"""The exercises of notebook 17: each student's numbers, and the checks of the answers."""
