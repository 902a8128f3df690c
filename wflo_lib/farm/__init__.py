"""Turbine, site and money. No files and no plots."""
