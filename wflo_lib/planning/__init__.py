"""Noise, cables and the long term, as plain functions. Notebooks 13 to 15 teach them."""

from wflo_lib.planning import noise

__all__ = ["noise"]
