"""How long a widget takes from a control's change to its new picture, in the kernel."""

import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.timing import Row, seconds
from wflo_lib import Study, read_wind, views
from wflo_lib.teaching.measured_rows import ROWS


def sliders(folder: Path) -> Iterator[Row]:
    study = Study(direction_step_deg=10)
    moves = {
        "one wake": (
            views.one_wake(study),
            "thrust_coefficient",
            [0.3 + i / 100 for i in range(40)],
        ),
        "one wake, under niayifar": (
            views.one_wake(study.replace(wake="niayifar")),
            "turbulence_intensity",
            [0.04 + i / 100 for i in range(25)],
        ),
        "two turbines": (views.two_turbines(study), "direction_deg", range(250, 290)),
        "a row": (views.turbine_row(study), "direction_deg", range(250, 290)),
        "a farm": (views.farm_builder(study), "direction_deg", range(250, 290)),
        "the GA": (views.ga_player(study), "generation", range(1, 40)),
        "real farms": (views.real_farms(study), "row", list(ROWS)),
        "a rose": (views.rose_explorer(read_wind("mast")), "hours", range(8)),
    }
    for name, (widget, control, values) in moves.items():
        following = itertools.cycle(values)

        def move(
            control: Any = widget.controls[control], values: Iterator[Any] = following
        ) -> None:
            control.value = next(values)

        yield Row(f"Redrawing {name}", f"{seconds(move, 21) * 1e3:.0f} ms", "", "under 100 ms")
