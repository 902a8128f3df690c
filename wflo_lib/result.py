"""A layout with its figures, as the exact evaluator gave them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wflo_lib.display import HasCard
from wflo_lib.errors import Interrupted
from wflo_lib.parameters.values import is_genetic, is_stand_in
from wflo_lib.study import Study
from wflo_lib.warning import WarningRecord

FIGURES = (
    "n_turbines",
    "power_kw",
    "gross_power_kw",
    "aep_gwh",
    "efficiency",
    "cost",
    "cost_per_kw",
)
MORE_FIGURES = ("wake_loss", "capacity_factor", "aep_1deg_gwh", "lcoe_per_mwh")
OPTIONAL_FIGURES = ("npv", "lost_to_existing_gwh", "taken_from_existing_gwh")
PLACE_COLUMNS = ("x_m", "y_m", "longitude_deg", "latitude_deg", "easting", "northing")
TYPE_COLUMNS = ("turbine_type", "hub_height_m")
Columns = dict[str, list[Any]]
UNFINISHED = "interrupted search"  # marks each table and figure of one


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(HasCard):
    """A layout with its power, yield and cost, the constraints that it violates, and its warnings.

    `evaluate` and `optimize` make it. `export` stores it, and `load_result` reads it again. Its
    tables are `layout`, with the turbines' positions, `by_turbine`, `by_direction` and `history`.
    Powers are means over the year, which has 8760 h.

    Attributes
    ----------
    n_turbines : int
        The number of turbines, without existing ones.
    power_kw : float
        The net power, after wakes and other losses, in kW.
    gross_power_kw : float
        The power before wakes and other losses, in kW.
    aep_gwh : float
        The net annual energy production (AEP), in GWh, at the study's direction step.
    aep_1deg_gwh : float
        The same with directions at 1-degree steps, in GWh.
    efficiency : float
        Net over gross power, so it includes `losses` and `other_losses`.
    wake_loss : float
        The share of the gross power that is lost to wakes alone.
    capacity_factor : float or None
        Net over rated power. It is None for a turbine with no rated power.
    cost : float
        By default the paper's Eq. 1, whose unit is one lone turbine's yearly cost. The study's own
        `cost` replaces it, and with a price it is the discounted cost in your currency. It
        includes any `layout_cost`.
    cost_per_kw : float
        `cost` over `power_kw`.
    lcoe_per_mwh : float or None
        The levelised cost of energy, in your currency per MWh. It is None unless the study gives
        costs.
    npv : float or None
        The net present value, in your currency. It is None without `price_per_mwh`.
    lost_to_existing_gwh, taken_from_existing_gwh : float or None
        The energy that the new turbines lose to the wakes of existing ones, and that those lose to
        the new ones, in GWh a year. Both are None without existing turbines.
    violations : list of dict
        Each constraint that the layout violates, with a `message`. It is empty for a feasible one.
    warnings : list of str
        The warnings; those that change the answer come first.
    assumptions : list of dict
        What was taken for granted. Each names an alternative under `otherwise`, and its `worth` is
        the share by which that would change a lone turbine's yield.
    study : Study
        The study behind the result.
    interrupted : bool
        Whether the search was interrupted, so that this is only its best layout so far.
    run_time_s : float
        The time that the search took, in s.
    evaluations : int or None
        The number of layouts that the GA or your own optimiser scored; otherwise None.
    turbine_names : list of str or None
        The names in a given layout, in the order of the tables' rows, or None if it has none.
    """

    n_turbines: int
    power_kw: float
    gross_power_kw: float
    aep_gwh: float
    efficiency: float
    cost: float
    cost_per_kw: float
    wake_loss: float
    capacity_factor: float | None
    aep_1deg_gwh: float
    lcoe_per_mwh: float | None
    violations: list[dict[str, Any]]
    warnings: list[str]
    study: Study
    checksums: dict[str, str]
    versions: dict[str, str]
    origin_deg: tuple[float, float] | None
    run_time_s: float = field(default=0.0, compare=False)
    interrupted: bool = False
    assumptions: list[dict[str, Any]] = field(default_factory=list)
    crs: str | None = None
    evaluations: int | None = None
    npv: float | None = None
    lost_to_existing_gwh: float | None = None
    taken_from_existing_gwh: float | None = None
    turbine_names: list[str] | None = None
    _tables: dict[str, Columns]
    _warning_records: tuple[WarningRecord, ...] = field(default=(), compare=False)  # not stored

    @property
    def figures(self) -> dict[str, Any]:
        """The headline figures, as a dict by name.

        It has `npv` and the figures on existing turbines only where they apply.
        """
        optional = [name for name in OPTIONAL_FIGURES if getattr(self, name) is not None]
        return {name: getattr(self, name) for name in (*FIGURES, *MORE_FIGURES, *optional)}

    @property
    def layout(self) -> pd.DataFrame:
        """A table of the turbines' positions.

        It has `x_m` and `y_m`; on Earth, `longitude_deg` and `latitude_deg`; in `crs`, `easting`
        and `northing`. Where turbines are not all the study's own, it also has `turbine_type` and
        `hub_height_m`. It is a new table each time, so to edit it, name it first: `layout =
        result.layout`.
        """
        return marked(self.by_turbine.filter([*PLACE_COLUMNS, *TYPE_COLUMNS]), self)

    @cached_property
    def by_turbine(self) -> pd.DataFrame:
        """A table with a row for each turbine, counted from 1.

        It has the columns of `layout`, the net `power_kw` and `aep_gwh`, the `wake_loss` as a
        share, and the waked `turbulence_intensity`. With a wind map, it also has the speed-up,
        `speed_factor`.
        """
        numbers = pd.RangeIndex(1, self.n_turbines + 1, name="turbine")
        return marked(pd.DataFrame(self._tables["by_turbine"], index=numbers), self)

    @cached_property
    def by_direction(self) -> pd.DataFrame:
        """A table of what each wind direction adds to the farm's mean power, by `direction_deg`.

        It has the direction's `frequency` as a share of all time, its part of `power_kw` and of
        `gross_power_kw`, and the `wake_loss` in it, as a share.
        """
        table = pd.DataFrame(self._tables["by_direction"]).set_index("direction_deg")
        return marked(table.astype(float), self)

    @cached_property
    def history(self) -> pd.DataFrame:
        """A table of the best layout by each `step` of the search. It ends at the result.

        It has `n_turbines`, `power_kw` and `cost_per_kw`, and is empty for a given layout. A step
        is a generation of the GA, a round of `best` or `regular`, or an evaluation by a function
        of your own. The GA's table also has the `evaluations` so far, and whether that layout is
        `feasible`: its first generations may all break a `constraint`.
        """
        return marked(pd.DataFrame(self._tables["history"]).set_index("step"), self)

    def require_finished(self) -> Self:
        """Return the result, unless its search was interrupted.

        So Stop ends a loop of searches, or a notebook, before anything is concluded from half a
        search.

        Returns
        -------
        Result
            This same result.

        Raises
        ------
        KeyboardInterrupt
            If the search was interrupted.
        """
        if self.interrupted:
            raise Interrupted(
                "The search did not finish, so nothing is concluded or saved from it. Run it again."
            )
        return self

    def __repr__(self) -> str:
        mark = f"{UNFINISHED}: " if self.interrupted else ""
        return (
            f"Result({mark}{self.n_turbines} turbines, {self.power_kw:,.1f} kW, {self.aep_gwh:.3f} GWh "
            f"a year, efficiency {self.efficiency:.2%})"
        )


def marked(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Return a table of the result, which says in its corner if the search was interrupted."""
    if not result.interrupted:
        return table
    return table.rename_axis(UNFINISHED, axis="columns" if table.index.name else "index")


def positions_m(result: Result) -> np.ndarray:
    return np.column_stack([result._tables["by_turbine"][axis] for axis in ("x_m", "y_m")])


def names_of(result: Result) -> list[str]:
    """Return the name of each turbine: its own, or else its number."""
    return result.turbine_names or [str(number) for number in range(1, result.n_turbines + 1)]


def with_names(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """Return a table of the result's turbines, with a last column `name` if they have names."""
    return table.assign(name=result.turbine_names) if result.turbine_names else table


def objective_of(result: Result) -> float:
    """Return the value that a search minimises: cost per kW, or with a price, minus the NPV."""
    return result.cost_per_kw if result.npv is None else -result.npv


def history_objective(result: Result) -> np.ndarray:
    """Return the objective at each step of the result's history, as `objective_of` counts it."""
    per_kw, power_kw = result.history[["cost_per_kw", "power_kw"]].to_numpy(float).T
    if result.npv is None:
        return per_kw
    worth_per_kw = (result.npv + result.cost) / result.power_kw
    return (per_kw - worth_per_kw) * power_kw


def feasible_only(result: Result, values: ArrayLike, otherwise: float) -> np.ndarray:
    """Return values for the steps of a result's history, but another where no layout is feasible yet."""
    return np.where(result.history.get("feasible", True), values, otherwise)


def step_unit(result: Result) -> Literal["generation", "round", "evaluation"]:
    """Return what the steps of a result's history count."""
    optimizer = result.study.optimizer
    if is_genetic(optimizer) or "evaluations" in result.history:
        return "generation"
    if callable(optimizer) or is_stand_in(optimizer):
        return "evaluation"
    return "round"


def history_evaluations(result: Result) -> np.ndarray | None:
    """Return the evaluations spent by each step of a result's history, or None if that is unknown."""
    history = result.history
    if "evaluations" in history:
        return history.evaluations.to_numpy()
    if step_unit(result) == "evaluation":
        return history.index.to_numpy()
    if result.evaluations is None:
        return None
    # Earlier releases stored only the GA's total.
    return np.linspace(result.study.population, result.evaluations, len(history))
