"""The one table reader, for text and workbooks however they were saved.

Read `read.py` first. It takes the rows that `sheet.py` gives, and makes the `Table` of `table.py`:
by its names in `find.py`, or else by its shape in `rows.py`. `forms.py` lists the columns that each
reader takes, `columns.py` finds those that the user states, and `refusal.py` says why a table is not
read. The rest read headers, numbers and times.
"""
