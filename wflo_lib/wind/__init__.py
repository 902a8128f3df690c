"""The data model of the wind: records, their quality, and the climate made from them. It knows no turbines.

Read `record.py` first, then `climate.py`.
"""
