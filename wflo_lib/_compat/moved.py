"""The module names of release 0.1, which keep working, as users hold copies of its notebooks."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# A module of that release: the modules that hold its names.
MOVED = {
    "cli": ["app.cli"],
    "files.atomic": ["files.store.atomic"],
    "notebook": ["_compat.borrowing", "app.notebook"],
    "outputs": ["app.outputs", "studies.export"],
    "paper.audit": ["paper.sampling", "_compat.retired"],
    "paper.claims": ["paper.baselines", "paper.conclusions", "paper.reported", "_compat.retired"],
    "paper.scenarios": ["paper.cases", "_compat.retired"],
    "problem": ["studies.build", "studies.searches"],
    "race": ["_compat.retired"],
    "run": ["studies.run", "_compat.retired"],
    "views.charts": ["plotting.charts", "paper.figures", "experiments.figures"],
    "views.maps": ["plotting.maps"],
    "views.page": ["plotting.page"],
    "views.picker": ["plotting.picker"],
    "views.roses": ["plotting.roses"],
    "views.tables": ["plotting.tables"],
    "views.wind_charts": ["plotting.wind_charts"],
}


class _Moved(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        return ModuleSpec(name, self) if package == "wflo_lib" and module in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for home in MOVED[module.__name__.partition(".")[2]]:
            names = vars(import_module(f"wflo_lib.{home}"))
            vars(module).update({name: names[name] for name in names if name[0] != "_"})


def install() -> None:
    sys.meta_path.append(_Moved())
