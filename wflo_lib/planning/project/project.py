"""A planner's project: a study, and the long reference, the dwellings and the substation that go with it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wflo_lib.errors import InputError
from wflo_lib.farm.wind_map import WindPlaces
from wflo_lib.files.land.dwellings import read_dwellings
from wflo_lib.files.land.points import read_points
from wflo_lib.files.store.atomic import make_folder
from wflo_lib.parameters.notebooks import checked_parameter
from wflo_lib.planning import uncertainty
from wflo_lib.planning.cables import cable_cost
from wflo_lib.planning.long_term import years_of
from wflo_lib.planning.noise import MIXED_GROUND
from wflo_lib.planning.project.confidence import for_an_atlas, is_atlas
from wflo_lib.planning.project.corrected_wind import Correction, with_long_term
from wflo_lib.planning.project.dwelling_setbacks import check_setbacks, with_setbacks
from wflo_lib.planning.project.input_warnings import about_the_study, about_the_wind
from wflo_lib.planning.project.noise_limit import NoiseLimit, sounds_of
from wflo_lib.planning.project.sources import Source, path_of, source_of
from wflo_lib.studies.build import make_problem
from wflo_lib.studies.given_layout import read_layout
from wflo_lib.studies.inputs.site import crs_of
from wflo_lib.studies.inputs.wind import read_wind
from wflo_lib.studies.problem import Problem
from wflo_lib.studies.run import evaluate
from wflo_lib.studies.searches import types_to_place
from wflo_lib.study import Study
from wflo_lib.warning import Severity, WarningRecord, Warnings, gravest_first, texts_of

OfLayout = Callable[[np.ndarray], Any]
USUAL_LIMIT_DB = 45
USUAL_STRING = 5  # turbines
_DEAREST_CABLE = 10  # turbine costs for a kilometre; more must be meant as money
_FARTHEST_DWELLING_M = 100_000  # from the land, for the nearest one
_FAR_SUBSTATION_M = 25_000
_FARTHEST_SUBSTATION_M = 300_000


class Connection(NamedTuple):
    """The cables to a substation: its position, the most turbines on a string, and the cost."""

    station_m: np.ndarray
    per_string: int
    cost_per_km: float | None
    warnings: Sequence[WarningRecord]
    source: Source  # of the substation


@dataclass(frozen=True, eq=False, repr=False)
class Project:
    """A study with the long reference, the dwellings and the substation that go with it.

    `make_project` makes it. Each `with_` method gives a new project. Where its first argument is
    None, that step is left out.

    Attributes
    ----------
    layout : str, Path, DataFrame, dict, array_like or None
        The layout to report on, as given to `make_project`, or None if one is to be searched for.
    """

    given: Study
    folder: Path
    name: str | None = None
    currency: str | None = None
    other_layout: Any = None
    single_places: Any = None  # a wind map that no search can use
    correction: Correction | None = None
    wind_years: float | None = None
    uncertainties: Mapping[str, float] = field(default_factory=uncertainty.USUAL.copy)
    noise: NoiseLimit | None = None
    connection: Connection | None = None
    # By the input that a step lacks: its other settings that were given all the same.
    unused: Mapping[str, Sequence[str]] = field(default_factory=dict)
    layout: Any = None  # the one to report on, in place of a search

    def __repr__(self) -> str:
        return "\n".join(f"Note: {warning}" for warning in self.warnings) or "Nothing to note."

    @cached_property
    def problem(self) -> Problem:
        """The problem of the study as given, with the wind as measured."""
        problem = make_problem(self.given)
        if self.layout is None:
            return problem
        # The layout may place the site on Earth.
        return read_layout(problem, self.layout, Warnings()).problem

    @cached_property
    def without_noise(self) -> Study:
        """`study`, but without the noise limit."""
        study = self.given
        if correction := self.correction:
            study = with_long_term(study, correction.record, correction.prediction, self.folder)
        if self.noise:
            study = with_setbacks(study, self.noise.dwellings, self.problem.site, self.folder)
        if (line := self.connection) and line.cost_per_km:
            cables = cable_cost(line.station_m, line.per_string, line.cost_per_km)
            study = study.replace(layout_cost=_both_costs(study.layout_cost, cables))
        return study

    @cached_property
    def study(self) -> Study:
        """The study to search or to evaluate.

        It has the long-term wind, the cables' cost and the dwellings' rules.
        """
        study = self.without_noise
        if self.noise is None:
            return study
        return study.replace(constraint=_both_rules(study.constraint, self.noise.rule()))

    @property
    def years(self) -> float:
        """The number of years that stand behind the mean wind, for its uncertainty."""
        if self.correction:
            return self.correction.years
        record = self.problem.wind
        if record.has_times:
            return years_of(record)
        return self.wind_years or (uncertainty.ATLAS_YEARS if is_atlas(record) else 1.0)

    @property
    def assumed(self) -> Mapping[str, float]:
        """The `uncertainties` as they apply to this wind."""
        if is_atlas(self.problem.wind):
            return for_an_atlas(self.uncertainties)
        return self.uncertainties

    @property
    def warnings(self) -> list[str]:
        """A list of the warnings on the inputs; those that change the answer come first."""
        return texts_of(self.warning_records)

    @property
    def warning_records(self) -> list[WarningRecord]:
        warnings = about_the_study(self.given, self.single_places is not None)
        warnings += about_the_wind(self.problem.wind, self.wind_years, self.correction is not None)
        warnings += self.problem.warning_records
        for step in (self.correction, self.noise, self.connection):
            if step:
                warnings += step.warnings
        for missing, names in self.unused.items():
            for name in names:
                warnings.add(
                    "parameter_unused", f"{name} has no effect without {missing}.", Severity.MINOR
                )
        return gravest_first(warnings)

    def with_long_term(
        self,
        reference_wind: Any,
        wind_years: float | None = None,
        uncertainties: Mapping[str, float] | None = None,
    ) -> "Project":
        """Correct the wind to the long term by a reference (measure-correlate-predict).

        The variance ratio method relates the site's record to the reference.

        Parameters
        ----------
        reference_wind : str, Path, DataFrame, dict or None
            A long record that overlaps the site's, such as "merra2", given as to `read_wind`. With
            None, the wind stays as measured, and the other two parameters still apply.
        wind_years : float, optional
            The years behind a wind file with no dates. None means 1, or 10 for a wind atlas.
        uncertainties : dict, optional
            Standard deviations as fractions, by name. A name ends in what it is a fraction of:
            `_speed`, `_energy` or `_loss`. They replace all the usual ones, which None keeps.

        Returns
        -------
        Project
            A new project, whose `study` has the long-term wind.
        """
        assumed = uncertainty.USUAL if uncertainties is None else uncertainties
        assumed = checked_parameter("uncertainties", assumed)
        if "loss" not in [uncertainty.kind_of(name) for name in assumed]:
            assumed["wake_model_of_loss"] = 0.0  # the models' spread counts all the same
        correction = None
        if _is_given(reference_wind):
            reference = read_wind(
                reference_wind,
                wind_longitude_deg=self.given.wind_longitude_deg,
                wind_latitude_deg=self.given.wind_latitude_deg,
            )
            correction = Correction(self.problem.wind, reference)
            _ = correction.overlap  # a reference that says nothing is refused now
        years = checked_parameter("wind_years", wind_years)
        return replace(self, correction=correction, wind_years=years, uncertainties=assumed)

    def with_noise(
        self,
        dwellings: Any,
        noise_limit_db: float = USUAL_LIMIT_DB,
        sound_power_db: float | None = None,
        existing_sound_power_db: float | None = None,
        ground_factor: float = MIXED_GROUND,
    ) -> "Project":
        """Add a noise limit at each dwelling, which holds for new and existing turbines together.

        Parameters
        ----------
        dwellings : str, Path, dict, array_like or None
            A file of points, or (x, y) pairs in m. It may be `{file, setback_m}`, to keep a
            distance from them too. With None, there is no limit.
        noise_limit_db : float, optional
            The limit at each dwelling that has none of its own, in dB(A).
        sound_power_db : float, optional
            The sound power of the study's turbine, in dB(A). With None it comes from the turbine's
            file, or else is 105, with a warning.
        existing_sound_power_db : float, optional
            That of existing turbines with no type, in dB(A). With None it comes from their
            turbine's file, or else is that of the study's turbine.
        ground_factor : float, optional
            0 for hard ground or water, and 0.5 otherwise. More reads too low for turbines, and
            gets a warning.

        Returns
        -------
        Project
            A new project, whose `study` has the limit as a constraint.

        References
        ----------
        ISO 9613-2, the octave method.
        """
        if not _is_given(dwellings):
            is_set = {
                "noise_limit_db": noise_limit_db != USUAL_LIMIT_DB,
                "sound_power_db": sound_power_db is not None,
                "existing_sound_power_db": existing_sound_power_db is not None,
                "ground_factor": ground_factor != MIXED_GROUND,
            }
            return replace(self._leaving_unused("dwellings", is_set), noise=None)
        problem = self.problem
        warnings = Warnings()
        limit_db = checked_parameter("noise_limit_db", noise_limit_db)
        homes = read_dwellings(
            dwellings, problem.site.frame, crs_of(self.given), limit_db, warnings
        )
        self._checked_gap_m("dwellings", homes.xy_m, _FARTHEST_DWELLING_M)
        check_setbacks(homes, problem.site)
        type_indices = types_to_place(problem)
        sounds = sounds_of(
            problem.farm,
            type_indices,
            checked_parameter("sound_power_db", sound_power_db),
            checked_parameter("existing_sound_power_db", existing_sound_power_db),
            warnings,
        )
        if len({sounds[type_index] for type_index in type_indices}) > 1:
            warnings.add(
                "loudest_type",
                "The search keeps the noise limit as if each turbine were the loudest type.",
                Severity.MINOR,
            )
        ground_factor = checked_parameter("ground_factor", ground_factor)
        if ground_factor > MIXED_GROUND:
            warnings.add(
                "soft_ground",
                f"A ground factor of {ground_factor:g} reads too low for turbines, also over fields. Set "
                f"ground_factor to {MIXED_GROUND}, unless your rules say otherwise.",
            )
        limit = NoiseLimit(
            homes, problem.farm, sounds, type_indices, ground_factor, warnings, source_of(dwellings)
        )
        return replace(self._leaving_unused("dwellings", {}), noise=limit)

    def with_cables(
        self,
        substation: Any,
        turbines_per_string: int = USUAL_STRING,
        cable_cost_per_km: float | None = None,
    ) -> "Project":
        """Add cables from the turbines to a substation.

        Parameters
        ----------
        substation : str, Path, dict, tuple or None
            An (x, y) pair in m, or a file whose first point is used. With None, there are no
            cables.
        turbines_per_string : int, optional
            The most turbines on one cable.
        cable_cost_per_km : float, optional
            The cost of a kilometre, in the unit of the study's `cost`. The search then weighs the
            cables against the wakes. With None, they are only reported.

        Returns
        -------
        Project
            A new project, whose `study` has any cost of the cables in its `layout_cost`.

        References
        ----------
        Esau and Williams, 1966, for the heuristic that forms the strings.
        """
        per_km = checked_parameter("cable_cost_per_km", cable_cost_per_km)
        if not _is_given(substation):
            is_set = {
                "turbines_per_string": turbines_per_string != USUAL_STRING,
                "cable_cost_per_km": per_km is not None,
            }
            return replace(self._leaving_unused("substation", is_set), connection=None)
        warnings = Warnings()
        places_m, _ = read_points(
            substation, self.problem.site.frame, crs_of(self.given), warnings, "substation"
        )
        gap_m = self._checked_gap_m("substation", places_m[:1], _FARTHEST_SUBSTATION_M)
        if gap_m > _FAR_SUBSTATION_M:
            warnings.add(
                "far_substation",
                f"The substation lies {gap_m / 1000:.0f} km from the site. Check its position.",
            )
        if len(places_m) > 1:
            warnings.add(
                "several_substations",
                f"The substation's file has {len(places_m)} points; the first is used.",
            )
        if per_km and per_km > _DEAREST_CABLE and not (self.given.price_per_mwh or self.given.cost):
            warnings.add(
                "cable_cost_dominates",
                f"A kilometre of cable counts as {per_km:,.0f} turbines' cost, so the cables decide the "
                "layout. To give its cost in money, set price_per_mwh with the four costs.",
            )
        per_string = checked_parameter("turbines_per_string", turbines_per_string)
        line = Connection(places_m[0], per_string, per_km, warnings, source_of(substation))
        return replace(self._leaving_unused("substation", {}), connection=line)

    def check_unchanged(self) -> None:
        """Raise InputError if the file of the dwellings or the substation was edited since it was read."""
        for step in (self.noise, self.connection):
            if step:
                step.source.check_unchanged()

    def with_places_for(self, layout: Any) -> "Project":
        """Return the project with its wind map of single places, if the layout stands on those."""
        if self.single_places is None:
            return self
        study = self.given.replace(wind_map=self.single_places)
        problem, turbines, _ = read_layout(make_problem(study), layout, Warnings())
        assert problem.farm.wind_map is not None
        if not problem.farm.wind_map.covers(turbines.xy_m).all():
            return self
        return replace(self, given=study, single_places=None)

    def _leaving_unused(self, missing: str, is_set: Mapping[str, bool]) -> "Project":
        """Return the project, set to warn of the settings that are unused for lack of that input."""
        names = [name for name in is_set if is_set[name]]
        return replace(self, unused={**self.unused, missing: names})

    def _checked_gap_m(self, name: str, places_m: np.ndarray, most_m: float) -> float:
        """Return how far the nearest of the points is from the site, or raise InputError if over `most_m`.

        Points in another system would be far away, and a noise limit there would always hold.
        """
        corners_m = np.reshape(self.problem.bounds_m, (2, 2))
        if self.layout is not None and self.problem.site.outline is None:
            corners_m = read_layout(self.problem, self.layout, Warnings()).layout.xy_m
        middle_m = corners_m.mean(axis=0)
        reach_m = np.linalg.norm(corners_m - middle_m, axis=1).max()
        gap_m = np.linalg.norm(places_m - middle_m, axis=1).min() - reach_m
        if gap_m > most_m:
            raise InputError(
                f"{name}: the nearest point lies {gap_m / 1000:,.0f} km from the site. Give both in the "
                "same coordinates, or set crs."
            )
        return float(gap_m)


def make_project(
    study: Study,
    out_dir: str | Path,
    project_name: str | None = None,
    currency: str | None = None,
    other_layout: Any = None,
    layout: Any = None,
) -> Project:
    """Check a study's inputs, and return a project for its site report.

    Parameters
    ----------
    study : Study
        The wind, turbine, wake model, site and costs.
    out_dir : str or Path
        The folder to which the report goes. It is made now.
    project_name : str, optional
        The report's title. With None, it is "Wind farm layout".
    currency : str, optional
        The name of the money in which the study gives its costs. With None, it goes unnamed.
    other_layout : str, Path, DataFrame, dict or array_like, optional
        A layout to set beside the report's, given as to `evaluate`. None means no such layout.
    layout : str, Path, DataFrame, dict or array_like, optional
        The layout to report on, given as to `evaluate`; nothing is then searched. With None, the
        report is on the layout that a search finds.

    Returns
    -------
    Project
        The project. Its `with_` methods add a long reference, dwellings and cables. See `Plan` for
        an example.
    """
    make_folder(Path(out_dir))
    single_places = None
    if isinstance(make_problem(study).farm.wind_map, WindPlaces):
        single_places = study.wind_map
        study = study.replace(wind_map=None)
    if _is_given(other_layout):
        evaluate(study, other_layout)  # a fault in it shows before the search
    else:
        other_layout = None
    name = checked_parameter("project_name", project_name)
    currency = checked_parameter("currency", currency)
    project = Project(study, Path(out_dir), name, currency, other_layout, single_places)
    if (path := path_of(layout)) and path.parent.resolve() == Path(out_dir, "tables").resolve():
        raise InputError(f"{path}: the report would replace this layout. Copy it elsewhere first.")
    if _is_given(layout):
        project = replace(project, layout=layout).with_places_for(layout)
    is_idle = bool(currency) and study.capital_cost_per_kw is None
    return project._leaving_unused("the four costs", {"currency": is_idle})


def _is_given(value: Any) -> bool:
    return value is not None and not (isinstance(value, str | list) and not value)


def _both_costs(own: OfLayout | None, cables: OfLayout) -> OfLayout:
    """Return a `layout_cost` that adds the cables' cost to the user's, if there is one."""
    if own is None:
        return cables

    def own_and_cables(xy_m: np.ndarray) -> float:
        return own(xy_m) + cables(xy_m)

    return own_and_cables


def _both_rules(own: OfLayout | None, noise: OfLayout) -> OfLayout:
    """Return a `constraint` that joins the noise limit to the user's, if there is one."""
    if own is None:
        return noise

    def noise_and_own(xy_m: np.ndarray) -> np.ndarray:
        return np.append(noise(xy_m), own(xy_m))

    vars(noise_and_own).update(vars(noise))  # its labels
    return noise_and_own
