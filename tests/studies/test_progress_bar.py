"""The progress bar of a search, as a saved notebook holds it."""

import nbformat
import pytest
from nbclient import NotebookClient

WATCHING = """
import time
from wflo_lib.studies.watching import watch_runs
watch_runs(lambda progress: time.sleep(1), True)
"""


@pytest.mark.slow
def test_a_finished_bar_leaves_no_widget_that_a_reload_could_not_find():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(WATCHING)])
    (cell,) = NotebookClient(notebook, kernel_name="python3").execute().cells
    assert [output.data for output in cell.outputs] == [{"text/plain": ""}]
