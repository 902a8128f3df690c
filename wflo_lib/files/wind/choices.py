"""The user's choices about how to read the wind."""

from dataclasses import dataclass

from wflo_lib.wind.shear import DEFAULT_ROUGHNESS_M

_ABOVE_ANY_SENSOR_M = 1e4


@dataclass(frozen=True)
class Choices:
    """The parameters that bear on reading a wind file, under the names that they have in a study."""

    speed_column: str | None = None
    direction_column: str | None = None
    speed_unit: str | None = None
    wind_height_m: float | None = None
    hub_height_m: float | None = None
    station: str | None = None
    wind_member: str | None = None
    date_order: str | None = None
    exclude_flagged: bool = False
    roughness_m: float = DEFAULT_ROUGHNESS_M
    air_density_kg_m3: float | None = None
    wind_x_m: float | None = None
    wind_y_m: float | None = None
    wind_longitude_deg: float | None = None
    wind_latitude_deg: float | None = None

    @property
    def near_m(self) -> float:
        """The height to aim for in a file that has several, of which the nearest is read.

        It is the one asked for; else the hub's; else one above any sensor, so that the highest is read.
        """
        return self.wind_height_m or self.hub_height_m or _ABOVE_ANY_SENSOR_M
