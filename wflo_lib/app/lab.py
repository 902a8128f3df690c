"""Open JupyterLab on the notebooks."""

import json
import os
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from wflo_lib import bundle
from wflo_lib.app.notebook import LAB_PARAMETERS
from wflo_lib.files.extras import package
from wflo_lib.files.store.atomic import make_folder
from wflo_lib.studies.background import compile_all_ahead
from wflo_lib.study import Study

COPY = "wflo-notebooks"
START = "00_start_here.ipynb"
# Nothing is fetched from the internet: no news, no update check, no extension index.
OFFLINE = (
    "--LabApp.news_url=None",
    "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
    "--LabApp.extension_manager=readonly",
)


def notebooks_folder(here: Path) -> Path:
    """Return the folder to open: the checkout's notebooks when inside it, or else a copy `here`.

    Only missing notebooks are added to the copy.
    """
    if bundle.IN_CHECKOUT and here.resolve().is_relative_to(bundle.NOTEBOOKS.parent):
        return bundle.NOTEBOOKS
    folder = here if here.name == COPY else here / COPY
    make_folder(folder)
    for notebook in bundle.NOTEBOOKS.glob("*.ipynb"):
        if not (folder / notebook.name).exists():
            shutil.copyfile(notebook, folder / notebook.name)
    return folder


def open_lab(parameters: dict[str, Any], options: Sequence[str]) -> int:
    """Serve until stopped. `parameters` override the parameters cell of every notebook."""
    package("jupyterlab", "Notebooks in a browser")  # `make reproduce` leaves it out
    from jupyterlab.labapp import LabApp  # noqa: PLC0415

    study = Study(**parameters)
    os.environ[LAB_PARAMETERS] = json.dumps({name: getattr(study, name) for name in parameters})
    settings = [
        f"--ServerApp.root_dir={notebooks_folder(Path.cwd())}",
        f"--LabApp.default_url=/lab/tree/{START}",
        *OFFLINE,
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:  # as in a container
        settings.append("--allow-root")
    compile_all_ahead()
    LabApp.launch_instance([*settings, *options])
    return 0
