"""From parameters to a problem to a result, for one run or many."""
