"""The site report: a plan as one page, for a landowner or a committee. It only words and draws.

Read `site_report.py` first, which orders the sentences of `text.py`, and the tables, charts and
maps.
"""
