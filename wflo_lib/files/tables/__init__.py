"""The one table reader, for text and workbooks however they were saved.

Read `find.py` first. It takes the rows that `sheet.py` gives, finds their header, and makes the
`Table` of `table.py`. The other files read headers, numbers and times.
"""
