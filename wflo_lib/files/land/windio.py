"""The land and the layout of a windIO system."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from wflo_lib.errors import InputError
from wflo_lib.files.land.shapes import Asked, Shape, checked_crs
from wflo_lib.files.land.systems import in_possible_units
from wflo_lib.files.source import File
from wflo_lib.files.windio.document import farms_of, layouts_of, part, turbines_used
from wflo_lib.files.windio.system import constraints_of, places_in
from wflo_lib.warning import Warnings

_CIRCLE_SEGMENTS = 256


def windio_shapes(file: File, asked: Asked, warnings: Warnings) -> list[Shape]:
    """Return the turbines or the areas of a windIO file, whichever are asked for.

    Coordinates that name no crs have the file's, if it has one anywhere.
    """
    name = str(file.path)
    with part(file.path) as system:
        usual = next((place["crs"] for place in places_in(system) if place.get("crs")), None)
        if asked.is_land:
            shapes = list(_areas(system, asked))
        else:
            shapes = list(_layouts(file, system, warnings))
    shapes = [replace(shape, crs=shape.crs or usual) for shape in shapes]
    shapes = [replace(shape, crs=shape.crs and checked_crs(name, shape.crs)) for shape in shapes]
    return in_possible_units(name, shapes, asked, warnings)


def _points(place: dict[str, Any]) -> np.ndarray:
    return np.column_stack([place["x"], place["y"]]).astype(float)


def _layouts(file: File, system: dict[str, Any], warnings: Warnings) -> Iterator[Shape]:
    """Yield a point for each turbine of the system's layouts.

    Several farms stand together. Several layouts of one farm are alternatives, which go by number.
    """
    titles = {key: used.title for used in turbines_used(system) for key in used.keys}
    for farm_name, farm in farms_of(system).items():
        layouts = layouts_of(farm) or [farm["layouts"]]
        if len(layouts) > 1 and not file.pick:
            raise InputError(
                f"{file.path}: has {len(layouts)} layouts. Pick one by its number, as in {file.path.name}#1"
            )
        for number, layout in enumerate(layouts, 1):
            place = layout["coordinates"]
            if np.ptp(place.get("z", 0)):
                warnings.add(
                    "flat_terrain", "The layout's z varies, but wflo takes the terrain as flat."
                )
            layers = (farm_name, str(number)) if len(layouts) > 1 else (farm_name,)
            types = layout.get("turbine_types", [])
            names = layout.get("turbine_identifiers", [])
            for index, point in enumerate(shapely.points(_points(place))):
                attributes = {"turbine_type": types[index]} if index < len(types) else {}
                if index < len(names):
                    attributes["name"] = str(names[index])
                key = str(attributes.get("turbine_type", ""))
                title = titles.get((farm_name, key)) or titles.get((farm_name, ""), "")
                yield Shape(
                    point,
                    crs=place.get("crs"),
                    layers=layers,
                    attributes=attributes,
                    turbine_type=title,
                )


def _areas(system: dict[str, Any], asked: Asked) -> Iterator[Shape]:
    areas = {**constraints_of(system), **system.get("site", system)}
    names = [name for name in ("parcels", "exclusions", "exclusion_zones") if name in areas]
    if asked.role == "boundary":
        names = ["boundaries", *names]
    elif "parcels" in names:
        names.remove("parcels")
    for name in names:
        label = f"windIO {name}"
        if circle := areas[name].get("circle"):
            centre = shapely.Point(*_points(circle["center"]))
            disc = centre.buffer(circle["radius"], _CIRCLE_SEGMENTS)
            yield Shape(disc, label, circle["center"].get("crs"))
        for place in areas[name].get("polygons", ()):
            yield Shape(shapely.Polygon(_points(place)), label, place.get("crs"))
