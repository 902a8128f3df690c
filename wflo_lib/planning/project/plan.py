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
from wflo_lib.files.store.atomic import staged, write_file
from wflo_lib.planning import cables
from wflo_lib.planning.project import confidence
from wflo_lib.planning.project.project import SINGLE_PLACES_UNUSED, Project
from wflo_lib.result import Result, marked, positions_m
from wflo_lib.studies.build import problem_of
from wflo_lib.studies.export import exported
from wflo_lib.studies.inputs.layouts import layout_in
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.run import best_square_array, cost_curve, evaluate, optimize
from wflo_lib.studies.scoring import score
from wflo_lib.study import named_losses
from wflo_lib.warning import (
    WarningRecord,
    gravest_first,
    records_for,
    texts_of,
    warnings_of,
    with_warnings,
)

OURS, REGULAR, GIVEN, FREE_CABLES = "optimised", "regular", "given", "with free cables"
_FILES = ("result.json", "layout.csv", "layout.geojson", "layout.kml", "wind_energy_system.yaml")
_OTHER_COUNTS = (0.2, 0.4, 0.6, 0.8, 1.2, 1.4)  # times the chosen one
_QUICK = 1 / 20  # of the effort, for each of them


@dataclass(frozen=True, eq=False, repr=False)
class Plan:
    """A project and a result of its `study`. Each figure is computed when it is first asked for."""

    project: Project
    result: Result

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self.result)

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
        """All that is paid at the start. Without a price, a `layout_cost` is not money, and is left out."""
        study = self.result.study
        if study.capital_cost_per_kw is None:
            return None
        size_kw = self.problem.farm.relative_cost(self.layout) * (self.capacity_kw or 0)
        investment = study.capital_cost_per_kw * size_kw + (study.fixed_cost or 0)
        if study.price_per_mwh and study.layout_cost:
            investment += float(study.layout_cost(self.layout.xy_m))
        return investment

    @cached_property
    def losses(self) -> pd.DataFrame:
        """The steps from gross to net yield.

        The table has each `step`, the `loss` as a share of what came before, and the GWh a year.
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

    @cached_property
    def _exceedance(self) -> tuple[pd.DataFrame, dict[str, float]]:
        project = self.project
        is_corrected = project.correction is not None
        return confidence.exceedance(
            self.result, project.uncertainties, project.years, is_corrected, self._by_model
        )

    @property
    def uncertainty(self) -> pd.DataFrame:
        """Each standard deviation as assumed, and as a share of the energy."""
        return marked(self._exceedance[0], self.result)

    @property
    def levels(self) -> dict[str, float]:
        """P50, P75 and P90, in GWh a year."""
        return self._exceedance[1]

    @property
    def wake_spread(self) -> float:
        """The range of the yields under the credible wake models, as a share of the result's."""
        return confidence.wake_spread(self.result, self._by_model)

    @cached_property
    def models(self) -> pd.DataFrame:
        """The yield under each credible wake model, and the gain on the regular layout if there is one."""
        errors = confidence.MEASURED_ERROR_POINTS | confidence.FOR_A_LARGE_FARM
        rows = [(name, errors[name], gwh) for name, gwh in self._by_model.items()]
        table = pd.DataFrame(rows, columns=["wake", "measured_error_points", "aep_gwh"])
        if REGULAR in self.layouts:
            regular_gwh = table.wake.map(confidence.gwh_by_model(self.layouts[REGULAR]))
            table["gain_percent"] = 100 * (table.aep_gwh / regular_gwh - 1)
        return marked(table, self.result)

    @cached_property
    def noise(self) -> pd.DataFrame | None:
        """Each dwelling's level from the new turbines, the existing ones and both, loudest first."""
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
        """Each string: its turbines, its length, and its cost if cables have one."""
        line = self.project.connection
        if line is None:
            return None
        xy_m = self.layout.xy_m
        string, _ = cables.shortened(xy_m, line.station_m, line.per_string)
        rows = []
        for number, name in enumerate(dict.fromkeys(string), 1):
            members = np.flatnonzero(string == name)
            ends_m = cables.tree(xy_m[members], line.station_m)
            length_km = np.linalg.norm(ends_m[:, 0] - ends_m[:, 1], axis=1).sum() / 1000
            rows.append((number, ", ".join(map(str, members + 1)), length_km))
        table = pd.DataFrame(rows, columns=["string", "turbines", "cable_km"])
        if line.cost_per_km:
            table["cable_cost"] = line.cost_per_km * table.cable_km
        return marked(table, self.result)

    @cached_property
    def layouts(self) -> dict[str, Result]:
        """The results of our layout and of those to set beside it, by name, under one model.

        Their violations include the noise limit.
        """
        project = self.project
        found = {OURS: self.result, REGULAR: best_square_array(self.result)}
        if project.other_layout is not None:
            found[GIVEN] = evaluate(project.without_noise, project.other_layout)
        if project.connection and project.connection.cost_per_km:
            free = project.study.replace(layout_cost=project.given.layout_cost)
            found[FREE_CABLES] = optimize(free).require_finished()
        return {name: self._rescored(each) for name, each in found.items() if each}

    def _rescored(self, found: Result) -> Result:
        """Score a result again, with the cables' cost and the noise of each turbine's type and hub."""
        problem = replace(self.problem, study=self.project.without_noise)
        result = score(problem, layout_in(problem.farm, found))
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
        """A row of figures for each layout.

        `gain_percent` is the gain of ours over one that is as large and is feasible.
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
        ours, other = self.layouts[OURS], self.layouts[name]
        if name == OURS or ours.violations or other.violations:
            return None
        farm = self.problem.farm
        their_size = (other.n_turbines, farm.capacity_kw(layout_in(farm, other)))
        if their_size != (ours.n_turbines, self.capacity_kw):
            return None
        return 100 * (ours.aep_gwh / other.aep_gwh - 1)

    @cached_property
    def by_count(self) -> pd.DataFrame | None:
        """The figures of quick searches for other turbine counts that fit, and those of ours.

        It is None unless the study has a price and leaves the count free.
        """
        study, chosen = self.project.study, self.result.n_turbines
        if not study.price_per_mwh or study.n_turbines:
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
            if warning.code == SINGLE_PLACES_UNUSED:
                warning = replace(warning, text=warning.text + self._worth_of_the_places)
            warnings.append(warning)
        warnings += self._about_the_noise()
        # With a reference, the result repeats the project's warnings with other figures.
        on_inputs = self.problem.warnings
        warnings += [each for each in warnings_of(self.layouts[OURS]) if each.text not in on_inputs]
        if GIVEN in self.layouts:
            known = [*on_inputs, *self.result.warnings]
            for warning in warnings_of(self.layouts[GIVEN]):
                if warning.text not in known:
                    warnings.append(warning.prefixed("The given layout: ").as_minor())
        return gravest_first(warnings)

    @cached_property
    def _worth_of_the_places(self) -> str:
        """A sentence on how a wind map of single places would change the given layout's yield, or "".

        Such a map can only show what it is worth to a layout that stands on those places.
        """
        project = self.project
        if project.other_layout is None:
            return ""
        study = project.without_noise.replace(wind_map=project.single_places)
        try:
            change = evaluate(study, project.other_layout).aep_gwh / self.layouts[GIVEN].aep_gwh - 1
        except InputError:
            return ""
        return f" The map would change the given layout's yield by {change:+.1%}."

    def _about_the_noise(self) -> list[WarningRecord]:
        if self.noise is None or not (is_over := self.noise.total_db > self.noise.limit_db).any():
            return []
        if any(violation["kind"] == "noise" for violation in self.layouts[OURS].violations):
            return []  # the report names that among the violated constraints
        text = (
            f"At {is_over.sum()} of the dwellings the existing turbines leave no room, and the noise limit "
            "is exceeded. The new turbines stay 10 dB under it there, and so add next to nothing."
        )
        return [WarningRecord("noise_limit_used_up", text)]

    def export(self) -> list[Path]:
        """Write the result, and its layout as CSV, GeoJSON, KML and windIO, as far as the site allows.

        They replace those of an earlier export all at once, so a failure loses none. An interrupted
        search writes nothing.
        """
        if self.result.interrupted:
            print("Not written: the search was interrupted. Earlier files are unchanged.")
            return []
        texts = {}
        for name in _FILES:
            path = self.project.folder / name
            try:
                texts[path] = exported(self.result, path)
            except InputError as reason:
                print(f"Not written: {reason}")
        with staged(self.project.folder, obsolete=_FILES) as stage:
            for path, text in texts.items():
                write_file(stage / path.name, text)
        return list(texts)
