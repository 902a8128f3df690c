"""Readers and writers, a folder for each kind of file. They know nothing of problems or runs."""
