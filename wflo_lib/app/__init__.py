"""The command line, JupyterLab, and headless runs of the notebooks.

Read `cli.py` first. `notebook.py` turns a parameters cell into a study, and `reproduce.py` runs the
paper's notebooks through papermill.
"""
