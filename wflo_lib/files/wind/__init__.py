"""Readers of wind records and wind statistics.

Read `read.py` first. `record.py` reads time series, and `statistics.py` frequency tables and
Weibull sectors. `formats.py` describes the exports whose headers do not say enough.
"""
