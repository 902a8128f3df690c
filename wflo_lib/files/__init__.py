"""Readers and writers, with a folder for each kind of file. They know nothing of problems or runs.

Read `decide.py` first: each reader proposes readings of a file, and it keeps the one whose values
can be true. `source.py` opens files and archives.
"""
