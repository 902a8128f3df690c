"""Boundaries, exclusions and layouts."""
