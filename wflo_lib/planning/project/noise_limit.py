"""A noise limit at dwellings: each turbine's sound, a layout's levels, and the search's constraint."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.distance import cdist

from wflo_lib.farm.farm import Farm
from wflo_lib.farm.layout import NO_TURBINES, Layout
from wflo_lib.farm.sound import USUAL_SPECTRUM_DB, Sound, total_db
from wflo_lib.farm.turbine import Turbine
from wflo_lib.files.land.dwellings import Dwellings
from wflo_lib.planning.noise import allowed_db, octave_level_db, octave_loss_db
from wflo_lib.planning.project.sources import Source
from wflo_lib.warning import Severity, WarningRecord, Warnings

ASSUMED_POWER_DB = 105.0
_TABLE_M = np.append(0, np.geomspace(1, 50_000, 4000))
_TABLE_MARGIN_DB = 1e-3  # many times the error between the table's rows
_PATHS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class NoiseLimit:
    """The noise limit at a project's dwellings, with all that is needed to compute their levels.

    `sounds` has one for each of the farm's turbine types, and `candidates` are the indices of the
    types that a search may place.
    """

    dwellings: Dwellings
    farm: Farm
    sounds: Sequence[Sound]
    candidates: Sequence[int]
    ground_factor: float
    warnings: Sequence[WarningRecord]
    source: Source  # of the dwellings

    def in_strong_wind(self) -> "NoiseLimit":
        """Return the same limit, with each turbine as loud as its file says that it gets."""
        sounds = [sound.at(sound.power_db + sound.louder_db) for sound in self.sounds]
        return replace(self, sounds=sounds)

    def level_db(self, layout: Layout, places_m: np.ndarray) -> np.ndarray:
        """Return the level at each place from these turbines alone, in dB(A)."""
        bands_db = np.array([sound.bands_db for sound in self.sounds])[layout.type_index]
        n_parts = 1 + len(places_m) * layout.size // _PATHS_AT_ONCE
        parts = [
            octave_level_db(layout.xy_m, part_m, bands_db, layout.hub_m, self.ground_factor)
            for part_m in np.array_split(places_m, n_parts)
        ]
        return np.concatenate(parts)

    def with_existing_db(self, layout: Layout = NO_TURBINES) -> np.ndarray:
        """Return the level at each dwelling from these turbines and the existing ones, in dB(A)."""
        return self.level_db(layout.joined(self.farm.existing), self.dwellings.xy_m)

    def violation_db(self, layout: Layout) -> np.ndarray:
        """Return the limit's violation by these turbines at each dwelling in dB; 0 or less if none."""
        return self.level_db(layout, self.dwellings.xy_m) - self._allowed_db()

    def rule(self) -> Callable[[np.ndarray], np.ndarray]:
        """Return the noise limit as a study's `constraint`: `violation_db`, from a table by distance.

        A constraint sees positions only, so each turbine counts as the loudest of the candidates.
        """
        by_type_db = []
        for type_index in self.candidates:
            hub_m = self.farm.turbine_types[type_index].turbine.hub_height_m
            loss_db = octave_loss_db(_TABLE_M, hub_m, self.ground_factor)
            by_type_db.append(total_db(self.sounds[type_index].bands_db - loss_db))
        energy = 10 ** (np.max(by_type_db, axis=0) / 10)
        homes_m, most_db = self.dwellings.xy_m, self._allowed_db() - _TABLE_MARGIN_DB

        def db_over_the_noise_limit(xy_m: np.ndarray) -> np.ndarray:
            heard = np.interp(cdist(homes_m, xy_m), _TABLE_M, energy).sum(axis=1)
            return 10 * np.log10(heard) - most_db

        labels = [f"The noise at '{name}', in dB," for name in self.dwellings.names]
        vars(db_over_the_noise_limit)["wflo_labels"] = labels  # for messages
        return db_over_the_noise_limit

    def _allowed_db(self) -> np.ndarray:
        """Return the level that the new turbines alone may cause at each dwelling, in dB(A)."""
        return allowed_db(self.dwellings.limit_db, self.with_existing_db())


def sounds_of(
    farm: Farm,
    candidates: Sequence[int],
    power_db: float | None,
    existing_power_db: float | None,
    warnings: Warnings,
) -> list[Sound]:
    """Return the sound of each of the farm's turbine types.

    Its sound power is the given one; else its file's; else that of the study's turbine.
    """
    on_ours = Warnings()
    ours = _sound(farm.turbine, power_db, ASSUMED_POWER_DB, "sound_power_db", on_ours)
    sounds = [ours]
    for turbine_type in farm.turbine_types[1:]:
        turbine = turbine_type.turbine
        is_ours = (turbine.name, turbine.sound) == (farm.turbine.name, farm.turbine.sound)
        if turbine_type.name is None and (existing_power_db or not is_ours):
            name = "existing_sound_power_db"
            sounds.append(_sound(turbine, existing_power_db, ours.power_db, name, warnings))
        elif not is_ours:
            sounds.append(_sound(turbine, None, ours.power_db, "it in that file", warnings))
        else:
            sounds.append(ours)
    heard_db = {
        sounds[type_index].power_db for type_index in [*candidates, *farm.existing.type_index]
    }
    if ours.power_db in heard_db:
        warnings += on_ours
    elif power_db:
        warnings.add(
            "parameter_unused",
            "The types have their own sound powers, so sound_power_db is not theirs.",
        )
    else:  # only a given layout could hold the study's turbine
        warnings += [warning.as_minor() for warning in on_ours]
    if existing_power_db and all(turbine_type.name for turbine_type in farm.turbine_types[1:]):
        warnings.add(
            "parameter_unused",
            "existing_sound_power_db has no effect: it is for existing turbines that name no type.",
        )
    return sounds


def _sound(
    turbine: Turbine,
    given_db: float | None,
    assumed_db: float,
    remedy: str,
    warnings: Warnings,
) -> Sound:
    """Return a turbine's sound, at the given power, else at its file's, else at the assumed one."""
    name = turbine.model or turbine.name
    sound = turbine.sound or Sound(assumed_db)
    if sound.spectrum_db == USUAL_SPECTRUM_DB:
        warnings.add(
            "spectrum_assumed",
            f"{name} has no octave bands of its own, so a usual spectrum is taken.",
            Severity.MINOR,
        )
    if given_db:
        loudest_db = sound.power_db + sound.louder_db if sound.louder_db else given_db
        return replace(sound, power_db=given_db, louder_db=max(0.0, loudest_db - given_db))
    if turbine.sound is None:
        warnings.add(
            "sound_power_assumed",
            f"No sound power is known for {name}, so {assumed_db:.4g} dB(A) is assumed. Set {remedy}.",
        )
    warnings += [warning.prefixed(f"{name}: ") for warning in sound.warnings]
    return sound
