"""The one table reader, for text and workbooks however they were saved.

Read `find.py` first. It takes the rows that `sheet.py` gives, finds their header, and makes the
`Table` of `table.py`. `forms.py` lists the columns that each reader takes, `columns.py` finds those
that the user states, and `refusal.py` says why a table is not read. The rest read headers, numbers
and times.
"""
