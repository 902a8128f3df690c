"""The command line, JupyterLab, and headless runs of the notebooks."""
