"""What a site report says of the noise at the dwellings."""

from dataclasses import replace

from wflo_lib.planning.noise import EAR_M, MIXED_GROUND
from wflo_lib.planning.project.noise_limit import NoiseLimit
from wflo_lib.planning.project.plan import Plan
from wflo_lib.plotting.markup import counted

_AUDIBLE_DB = 0.05  # a change that shows in a level's last digit


def key_figure(plan: Plan) -> dict[str, str]:
    """Return the level at the dwelling that is nearest to its limit, or furthest above it."""
    if plan.noise is None:
        return {}
    worst = plan.noise.loc[(plan.noise.total_db - plan.noise.limit_db).idxmax()]
    return {"Noise at dwellings": f"{worst.total_db:.1f} dB(A), limit {worst.limit_db:g}"}


def findings(plan: Plan, codes: set[str]) -> list[str]:
    """Return what could overturn the verdict on the limit. `codes` are those of the major warnings."""
    limit = plan.project.noise
    if limit is None:
        return []
    lines = []
    if "noise_limit_used_up" in codes:
        lines.append(
            "The existing turbines alone reach the noise limit at some dwellings. The new ones add next "
            "to nothing there."
        )
    lines += _in_strong_wind(plan, limit)
    if "sound_power_assumed" in codes:
        lines.append("The noise rests on an assumed sound power, not on the maker's figure.")
    if "soft_ground" in codes:
        usual = replace(limit, ground_factor=MIXED_GROUND)
        lines.append(
            "The noise is computed for softer ground than is usual for turbines. With the usual ground, "
            f"{_outcome(plan, usual)}."
        )
    return lines


def _in_strong_wind(plan: Plan, limit: NoiseLimit) -> list[str]:
    """Return a sentence if the file of a turbine that stands here has it louder in stronger wind."""
    heard = plan.layout.joined(limit.farm.existing)
    louder_db = max(limit.sounds[type_index].louder_db for type_index in heard.type_index)
    if louder_db < _AUDIBLE_DB:
        return []
    return [
        f"By their data, the turbines get up to {louder_db:.1f} dB louder in stronger wind than these "
        f"levels are for. In such wind, {_outcome(plan, limit.in_strong_wind())}."
    ]


def _outcome(plan: Plan, limit: NoiseLimit) -> str:
    level_db = limit.with_existing_db(plan.layout)
    n_over = int((level_db > limit.dwellings.limit_db).sum())
    loudest = f"the loudest dwelling would have {level_db.max():.1f} dB(A)"
    if n_over:
        return f"{loudest}, and the limit would be exceeded at {counted(n_over, 'dwelling')}"
    return f"{loudest}, and the limit would still be kept"


def on_noise(plan: Plan) -> list[str]:
    limit, table = plan.project.noise, plan.noise
    if limit is None or table is None:
        return []
    loudest = table.iloc[0]
    n_over = int((table.total_db > table.limit_db).sum())
    verdict = [
        f"The loudest dwelling, {loudest.dwelling}, has {loudest.total_db:.1f} dB(A), where the limit is "
        f"{loudest.limit_db:g}."
    ]
    if n_over:
        verdict.append(f"The limit is exceeded at {counted(n_over, 'dwelling')}.")
    else:
        verdict.append("No dwelling is above its limit.")
    verdict += _in_strong_wind(plan, limit)
    return [
        " ".join(verdict),
        f"The sound power is {sound_powers(plan, limit)}. Levels follow the octave method of ISO 9613-2, "
        f"downwind of all turbines at once, {EAR_M:g} m above flat land. The ground factor is "
        f"{limit.ground_factor:g}, where 0 is hard ground or water, and {MIXED_GROUND} is usual for turbines.",
    ]


def sound_powers(plan: Plan, limit: NoiseLimit) -> str:
    powers = []
    for whose, layout in (("new", plan.layout), ("existing", limit.farm.existing)):
        levels = dict.fromkeys(
            f"{limit.sounds[type_index].power_db:.1f}" for type_index in layout.type_index
        )
        if levels:
            powers.append(f"{' or '.join(levels)} dB(A) for the {whose} turbines")
    return ", and ".join(powers)
