"""A project with its layout, and all the figures that a site report gives of them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from wflo_lib.energy import annual_energy_gwh
from wflo_lib.errors import Infeasible, InputError, NoRoom
from wflo_lib.farm.layout import Layout
from wflo_lib.farm.site import Site
from wflo_lib.farm.wind_map import WindPlaces
from wflo_lib.planning import cables
from wflo_lib.planning.project import confidence, value
from wflo_lib.planning.project.exports import export_files
from wflo_lib.planning.project.input_warnings import SINGLE_PLACES_UNUSED
from wflo_lib.planning.project.project import Project
from wflo_lib.planning.uncertainty import FUTURE_YEARS
from wflo_lib.result import Result, marked, names_of, positions_m, with_names
from wflo_lib.studies.build import make_problem, problem_of
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.run import best_square_array, cost_curve, evaluate, evaluate_on, optimize
from wflo_lib.studies.scoring import score
from wflo_lib.study import named_losses
from wflo_lib.warning import (
    WarningRecord,
    gravest_first,
    records_for,
    texts_of,
    warnings_of,
    with_more_warnings,
    with_warnings,
)

OURS, REGULAR, GIVEN, FREE_CABLES = "optimised", "regular", "given", "with free cables"
OWN = "your own"  # in place of OURS, for a project's `layout`
_OTHER_COUNTS = (0.2, 0.4, 0.6, 0.8, 1.2, 1.4)  # times the chosen one
_QUICK = 1 / 20  # of the effort, for each of them


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A project with its layout, and all the figures that a site report gives of them.

    Each figure is computed when it is first asked for. An evaluated layout that stands on the
    points of the project's resource file is scored in their wind.

    Parameters
    ----------
    project : Project
        The project, from `make_project`.
    result : Result
        The result of `optimize` or `evaluate` for the project's `study`.

    Raises
    ------
    InputError
        If the file of the dwellings or the substation was edited since the project read it.

    Examples
    --------
    >>> import wflo_lib as wflo
    >>> layout = [(100, 100), (500, 100)]
    >>> project = wflo.make_project(wflo.load_study("mosetti-a"), "site", layout=layout)
    >>> project = project.with_cables((900, 100))
    >>> plan = wflo.Plan(project, wflo.evaluate(project.study, layout))
    >>> plan.cables.cable_km.round(3).tolist()
    [0.8]
    """

    project: Project
    result: Result

    def __post_init__(self) -> None:
        self.project.check_unchanged()
        if self.project.single_places is not None and not self.is_searched:
            self._take_up_the_places()

    def _take_up_the_places(self) -> None:
        """Score the layout again with the resource file, which its project set aside unaware of it."""
        turbines = with_names(self.result.layout, self.result)
        project = self.project.with_places_for(turbines)
        if project is self.project:
            return
        result = evaluate(project.study, turbines)
        codes = {warning.code for warning in warnings_of(result)}
        on_its_file = [each for each in warnings_of(self.result) if each.code not in codes]
        object.__setattr__(self, "project", project)
        object.__setattr__(self, "result", with_more_warnings(result, first=on_its_file))

    def __repr__(self) -> str:
        broken = [f"Broken: {each['message']}" for each in self.checked.violations]
        notes = [f"Note: {warning}" for warning in self.warnings]
        return "\n".join([*broken, *notes]) or "Nothing to note."

    @property
    def is_searched(self) -> bool:
        """Whether a search found the layout; otherwise it was given."""
        return not self.result.history.empty

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self.result)

    @property
    def site(self) -> Site:
        """The result's site, with the dwellings' setbacks among its exclusions."""
        return self._to_check.site

    @property
    def layout(self) -> Layout:
        return layout_in(self.problem.farm, self.result)

    @property
    def capacity_kw(self) -> float | None:
        return self.problem.farm.capacity_kw(self.layout)

    @property
    def hub_speed_m_s(self) -> float:
        """The mean free-stream speed, averaged over the hubs."""
        farm = self.problem.farm
        by_direction_m_s = farm.climate.frequency @ farm.climate.speed_m_s
        return float((by_direction_m_s * farm.speed_up(self.layout).mean(axis=1)).sum())

    @property
    def investment(self) -> float | None:
        """All that is paid at the start, if the study gives costs."""
        return value.investment(self.result.study, self.problem.farm, self.layout)

    @cached_property
    def losses(self) -> pd.DataFrame:
        """A table of the steps from gross to net yield.

        It has each `step`, the `loss` as a share of what came before, and `lost_gwh` and
        `left_gwh`, in GWh a year. The first row is the gross yield.
        """
        result, kept = self.result, self.problem.exact_objective.kept_share
        waked_gwh = result.aep_gwh / kept
        left_gwh = [("gross", annual_energy_gwh(result.gross_power_kw))]
        if result.lost_to_existing_gwh is None:
            left_gwh.append(("own wakes", waked_gwh))
        else:
            left_gwh.append(("own wakes", waked_gwh + result.lost_to_existing_gwh / kept))
            left_gwh.append(("neighbours' wakes", waked_gwh))
        for name, loss in named_losses(result.study):
            left_gwh.append((name, left_gwh[-1][1] * (1 - loss)))
        table = pd.DataFrame(left_gwh, columns=["step", "left_gwh"])
        before_gwh = table.left_gwh.shift()
        table.insert(1, "lost_gwh", before_gwh - table.left_gwh)
        table.insert(1, "loss", table.lost_gwh / before_gwh)
        return marked(table, result)

    @cached_property
    def _by_model(self) -> dict[str, float]:
        return confidence.gwh_by_model(self.result)

    @property
    def lifetime_years(self) -> float:
        """The years whose mean yield `levels` are for: the study's, or else 20."""
        return self.result.study.lifetime_years or FUTURE_YEARS

    def _exceedance_in(self, years: float) -> tuple[pd.DataFrame, dict[str, float]]:
        project = self.project
        is_corrected = project.correction is not None
        return confidence.exceedance(
            self.result, project.assumed, project.years, is_corrected, self._by_model, years
        )

    @cached_property
    def _exceedance(self) -> tuple[pd.DataFrame, dict[str, float]]:
        return self._exceedance_in(self.lifetime_years)

    @property
    def uncertainty(self) -> pd.DataFrame:
        """A table of the yield's uncertainties, as standard deviations.

        Each `uncertainty` is given as `assumed`, and as a `share_of_energy`. The last row has all
        together, taken as independent.
        """
        return marked(self._exceedance[0], self.result)

    @property
    def levels(self) -> dict[str, float]:
        """P50, P75 and P90 of the mean yield over the farm's lifetime, by name, in GWh a year.

        P90 is exceeded with a probability of 90 %. The lifetime is `lifetime_years`, or else 20.
        """
        return self._exceedance[1]

    @cached_property
    def one_year_levels(self) -> dict[str, float]:
        """P50, P75 and P90 of the yield in any one year, by name, in GWh."""
        return self._exceedance_in(1)[1]

    @cached_property
    def returns(self) -> pd.DataFrame | None:
        """A table of the yield and its value at each of the `levels`, or None without a price.

        It has `aep_gwh`, the net present value `npv`, and the internal rate of return `irr`, as a
        fraction. The rate is negative where the income never repays the investment, and NaN where
        it would be below -50 %.
        """
        if self.result.npv is None or self.investment is None:
            return None
        return marked(value.returns(self.result, self.investment, self.levels), self.result)

    @property
    def wake_spread(self) -> float:
        """The range of the yields under the credible wake models, as a share of the result's."""
        return confidence.wake_spread(self.result, self._by_model)

    @cached_property
    def models(self) -> pd.DataFrame:
        """A table of the yield under each credible wake model.

        It has the `wake`, its error at measured farms as `measured_error_points`, and `aep_gwh`.
        If there is a regular layout, `gain_percent` is the gain on that.
        """
        errors = confidence.MEASURED_ERROR_POINTS | confidence.FOR_A_LARGE_FARM
        rows = [(name, errors[name], gwh) for name, gwh in self._by_model.items()]
        table = pd.DataFrame(rows, columns=["wake", "measured_error_points", "aep_gwh"])
        if REGULAR in self.layouts:
            regular_gwh = table.wake.map(confidence.gwh_by_model(self.layouts[REGULAR]))
            table["gain_percent"] = 100 * (table.aep_gwh / regular_gwh - 1)
        return marked(table, self.result)

    @cached_property
    def noise(self) -> pd.DataFrame | None:
        """A table of the noise at each dwelling, loudest first, or None without dwellings.

        It has the `dwelling`, its distance `nearest_m` from a new turbine, and `total_db` and
        `limit_db`, in dB(A). With existing turbines, `new_db` and `existing_db` give the level
        from each group alone.
        """
        limit = self.project.noise
        if limit is None:
            return None
        homes = limit.dwellings
        gaps_m = np.linalg.norm(homes.xy_m[:, None] - self.layout.xy_m, axis=2)
        table = pd.DataFrame(
            {
                "dwelling": homes.names,
                "nearest_m": gaps_m.min(axis=1),
                "new_db": limit.level_db(self.layout, homes.xy_m),
                "existing_db": limit.with_existing_db(),
                "total_db": limit.with_existing_db(self.layout),
                "limit_db": homes.limit_db,
            }
        )
        if not limit.farm.existing.size:
            table = table.drop(columns=["new_db", "existing_db"])
        return marked(table.sort_values("total_db", ascending=False, kind="stable"), self.result)

    @cached_property
    def cables(self) -> pd.DataFrame | None:
        """A table of the strings of cable, or None without a substation.

        Each `string` has its `turbines`, its length `cable_km`, and `cable_cost` if cables have a
        cost.
        """
        line = self.project.connection
        if line is None:
            return None
        xy_m, names = self.layout.xy_m, names_of(self.result)
        string, _ = cables.shortened(xy_m, line.station_m, line.per_string)
        rows = []
        for number, name in enumerate(dict.fromkeys(string), 1):
            members = np.flatnonzero(string == name)
            ends_m = cables.tree(xy_m[members], line.station_m)
            length_km = np.linalg.norm(ends_m[:, 0] - ends_m[:, 1], axis=1).sum() / 1000
            rows.append((number, ", ".join(names[i] for i in members), length_km))
        table = pd.DataFrame(rows, columns=["string", "turbines", "cable_km"])
        if line.cost_per_km:
            table["cable_cost"] = line.cost_per_km * table.cable_km
        return marked(table, self.result)

    @cached_property
    def checked(self) -> Result:
        """The result, with each rule of the project that it breaks, the noise limit included."""
        return self._rescored(self.result)

    @cached_property
    def layouts(self) -> dict[str, Result]:
        """The results of our layout and of those to set beside it, by name, under one model.

        Ours is first: "optimised", or "your own" for a project's `layout`. Where they apply, there
        follow "regular" (the best square array), "given" (`other_layout`) and "with free cables",
        which takes another search. Their violations include the noise limit.
        """
        project = self.project
        others = {REGULAR: self._regular(), GIVEN: self.other}
        if project.layout is None and project.connection and project.connection.cost_per_km:
            free = project.study.replace(layout_cost=project.given.layout_cost)
            others[FREE_CABLES] = optimize(free).require_finished()
        rescored = {name: self._rescored(each) for name, each in others.items() if each}
        return {OURS if project.layout is None else OWN: self.checked, **rescored}

    def _regular(self) -> Result | None:
        """Return the best square array, if the land is known, and the wind all over it."""
        has_land = self.is_searched or self.problem.site.outline is not None
        if not has_land or isinstance(self.problem.farm.wind_map, WindPlaces):
            return None
        return best_square_array(self.result)

    @cached_property
    def other(self) -> Result | None:
        """The result of the project's `other_layout`, unless it stands where the wind is not known."""
        if self.project.other_layout is None:
            return None
        try:
            return evaluate_on(self._to_check, self.project.other_layout)
        except InputError:
            if isinstance(self.problem.farm.wind_map, WindPlaces):
                return None
            raise

    @cached_property
    def _to_check(self) -> Problem:
        """The result's problem, with the cables' cost and the dwellings' setbacks."""
        study = self.project.without_noise
        site = replace(self.problem.site, zones=make_problem(study).site.zones)
        return replace(self.problem, study=study, site=site)

    def _rescored(self, found: Result) -> Result:
        """Score a result again, with the cables' cost and the noise of each turbine's type and hub."""
        problem = self._to_check
        result = score(problem, layout_in(problem.farm, found), names=found.turbine_names)
        known = [*warnings_of(found), *warnings_of(result)]  # a loaded result has only the texts
        result = with_warnings(result, records_for(found.warnings, known))
        limit = self.project.noise
        if limit is None:
            return result
        violation_db = limit.violation_db(layout_in(limit.farm, result))
        too_loud = [
            {
                "kind": "noise",
                "turbines": [],
                "by_m": db,
                "message": f"{name}: {db:.1f} dB too loud.",
            }
            for name, db in zip(limit.dwellings.names, violation_db.tolist(), strict=True)
            if db > 0
        ]
        return replace(result, violations=[*result.violations, *too_loud])

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """A table with a row of figures for each of the `layouts`.

        It has the `layout`'s name, its `Result.figures` and its number of `broken_rules`. Where
        they apply, it also has `noise_db` at the loudest dwelling, `cable_km` and `gain_percent`.
        That is the gain in yield of ours over one that is as large, if both are feasible.
        """
        rows = [self._row(name, other) for name, other in self.layouts.items()]
        return marked(pd.DataFrame(rows).dropna(axis=1, how="all"), self.result)

    def _row(self, name: str, other: Result) -> Mapping[str, Any]:
        project = self.project
        row = {"layout": name, **other.figures, "broken_rules": len(other.violations)}
        if project.noise:
            theirs = layout_in(project.noise.farm, other)
            row["noise_db"] = project.noise.with_existing_db(theirs).max()
        if line := project.connection:
            row["cable_km"] = cables.length_km(positions_m(other), line.station_m, line.per_string)
        return row | {"gain_percent": self.gain_percent(name)}

    def gain_percent(self, name: str) -> float | None:
        """Return our gain in yield over the named layout, in per cent.

        It is None for ours, and unless both are feasible and of the same count and capacity.
        """
        ours, other = self.checked, self.layouts[name]
        if other is ours or ours.violations or other.violations:
            return None
        farm = self.problem.farm
        their_size = (other.n_turbines, farm.capacity_kw(layout_in(farm, other)))
        if their_size != (ours.n_turbines, self.capacity_kw):
            return None
        return 100 * (ours.aep_gwh / other.aep_gwh - 1)

    @cached_property
    def by_count(self) -> pd.DataFrame | None:
        """A table of the figures of quick searches for other turbine counts that fit, and of ours.

        It is None unless the study has a price and leaves the count free, and the project has no
        `layout`.
        """
        study, chosen = self.project.study, self.result.n_turbines
        if not study.price_per_mwh or study.n_turbines or self.project.layout is not None:
            return None
        counts = sorted({max(1, round(share * chosen)) for share in _OTHER_COUNTS} - {chosen})
        rows = [self.result.figures]
        with suppress(Infeasible, NoRoom):
            curve = cost_curve(study.replace(effort=_QUICK * study.effort), counts)
            rows += curve.drop(columns="layout", errors="ignore").to_dict("records")
        return marked(pd.DataFrame(rows).sort_values("n_turbines", ignore_index=True), self.result)

    @property
    def warnings(self) -> list[str]:
        """The warnings on the inputs and the layout; those that change the answer come first."""
        return texts_of(self.warning_records)

    @property
    def warning_records(self) -> list[WarningRecord]:
        warnings = []
        for warning in self.project.warning_records:
            if warning.code == SINGLE_PLACES_UNUSED and self.worth_of_the_places is not None:
                more = f" The map would change the other layout's yield by {self.worth_of_the_places:+.1%}."
                warning = replace(warning, text=warning.text + more)
            warnings.append(warning)
        warnings += self._about_the_noise()
        # With a reference, the result repeats the project's warnings with other figures.
        on_inputs = self.problem.warnings
        warnings += [each for each in warnings_of(self.checked) if each.text not in on_inputs]
        if self.other:
            known = [*on_inputs, *self.result.warnings]
            for warning in warnings_of(self.other):
                if warning.text not in known:
                    warnings.append(warning.prefixed("The other layout: ").as_minor())
        elif self.project.other_layout is not None:
            text = "other_layout stands where the wind map has no speed, so it is not compared."
            warnings.append(WarningRecord("other_layout_off_map", text))
        return gravest_first(warnings)

    @cached_property
    def worth_of_the_places(self) -> float | None:
        """The share by which an unused wind map of single places would change the other layout's yield.

        Such a map can only show what it is worth to a layout that stands on those places.
        """
        project = self.project
        if project.single_places is None or self.other is None:
            return None
        study = project.without_noise.replace(wind_map=project.single_places)
        try:
            return evaluate(study, project.other_layout).aep_gwh / self.other.aep_gwh - 1
        except InputError:
            return None

    def _about_the_noise(self) -> list[WarningRecord]:
        if self.noise is None or not (is_over := self.noise.total_db > self.noise.limit_db).any():
            return []
        if any(violation["kind"] == "noise" for violation in self.checked.violations):
            return []  # the report names that among the violated constraints
        text = (
            f"At {is_over.sum()} of the dwellings the existing turbines leave no room, and the noise limit "
            "is exceeded. The new turbines stay 10 dB under it there, and so add next to nothing."
        )
        return [WarningRecord("noise_limit_used_up", text)]

    def export(self) -> list[Path]:
        """Write the result and its layout to the project's folder.

        The layout is written as CSV, GeoJSON, KML and windIO, as far as the site allows. The files
        replace those of an earlier export all at once, so a failure loses none. An interrupted
        search writes nothing, and no file that is one of the project's inputs is replaced.

        Returns
        -------
        list of Path
            The files that were written. For any other, the reason is printed.
        """
        return export_files(self.result, self.project)
