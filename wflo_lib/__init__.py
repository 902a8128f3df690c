"""Wind farm layout: wind, wakes, energy and search.

To start, describe a site with `Study`, and give that to `optimize`, or to `evaluate` with a layout.
`views` plots the result.

The physics is four NumPy files. Read them first: `equations.py`, `wakes.py`, `energy.py` and
`ga.py`. The rest makes them fast, feeds them files, or shows their results; docs/architecture.md is
the map. This file only re-exports the public names, each on first use.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from wflo_lib._compat import moved
from wflo_lib.display import HasCard
from wflo_lib.interrupts import signals_held
from wflo_lib.versions import __version__ as __version__

if TYPE_CHECKING:
    from wflo_lib._compat.borrowing import borrow as borrow
    from wflo_lib.app.notebook import notebook_study as notebook_study
    from wflo_lib.app.notebook import with_example_site as with_example_site
    from wflo_lib.errors import InputError as InputError
    from wflo_lib.experiments.compare import compare as compare
    from wflo_lib.experiments.summary import summarize as summarize
    from wflo_lib.experiments.sweeps import sweep as sweep
    from wflo_lib.files.store.result import load_result as load_result
    from wflo_lib.files.store.study import load_study as load_study
    from wflo_lib.planning.project.plan import Plan as Plan
    from wflo_lib.planning.project.project import make_project as make_project
    from wflo_lib.result import Result as Result
    from wflo_lib.studies.build import make_problem as make_problem
    from wflo_lib.studies.export import export as export
    from wflo_lib.studies.inputs.wind import read_wind as read_wind
    from wflo_lib.studies.run import best_square_array as best_square_array
    from wflo_lib.studies.run import cost_curve as cost_curve
    from wflo_lib.studies.run import evaluate as evaluate
    from wflo_lib.studies.run import optimize as optimize
    from wflo_lib.study import Study as Study
    from wflo_lib.teaching.exercises import Exercises as Exercises
    from wflo_lib.wind.record import Wind as Wind
    from wflo_lib.wind.weibull import fit_weibull as fit_weibull
    from wflo_lib.wind.weibull import weibull_by_sector as weibull_by_sector

_HOMES = {
    "Study": "study",
    "load_study": "files.store.study",
    "read_wind": "studies.inputs.wind",
    "Wind": "wind.record",
    "fit_weibull": "wind.weibull",
    "weibull_by_sector": "wind.weibull",
    "make_problem": "studies.build",
    "evaluate": "studies.run",
    "optimize": "studies.run",
    "cost_curve": "studies.run",
    "best_square_array": "studies.run",
    "make_project": "planning.project.project",
    "Plan": "planning.project.plan",
    "sweep": "experiments.sweeps",
    "compare": "experiments.compare",
    "summarize": "experiments.summary",
    "Result": "result",
    "export": "studies.export",
    "load_result": "files.store.result",
    "Exercises": "teaching.exercises",
    "InputError": "errors",
    "notebook_study": "app.notebook",
    "borrow": "_compat.borrowing",
    "with_example_site": "app.notebook",
}
_MODULES = ("equations", "wakes", "energy", "ga", "planning", "views", "paper")
__all__ = list(_HOMES)


def _draw_card(thing: Any) -> str:
    """Return the HTML of a Result or a Wind. Only now are the plots loaded."""
    with signals_held():
        cards = import_module(f"{__name__}.plotting.cards")
    return cards.card_of(thing)


HasCard._draw_card = _draw_card
moved.install()
# The notebooks import these next, and a Stop then could break the kernel.
if "ipykernel" in sys.modules:
    with signals_held():
        for _library in ("numpy", "pandas", "scipy.optimize", "matplotlib.pyplot"):
            import_module(_library)


def __getattr__(name: str) -> Any:
    """Import on first use, so that the core needs NumPy alone, and a reader no compiler."""
    with signals_held():  # half an import of Numba or pandas could be mended only by a restart
        if name in _HOMES:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        if name in _MODULES or name in moved.MOVED:
            return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
