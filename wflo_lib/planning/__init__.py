"""Noise, cables and the long term, as plain functions. Notebooks 13 to 15 teach them."""

from wflo_lib.planning import cables, long_term, noise, uncertainty

__all__ = ["noise", "cables", "long_term", "uncertainty"]
