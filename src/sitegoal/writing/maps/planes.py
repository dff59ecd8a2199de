"""A projected study's plane, whose places are drawn on the globe."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...study.geometry import EARTH_RADIUS
from ...study.study import Study

_GLOBE = "EPSG:4326"


@dataclass(frozen=True)
class Projection:
    """`scale` is the length of the study's `unit` in the coordinate system's own."""

    crs: str
    unit: str
    scale: float

    def to_globe(self, points: Floats) -> Floats:
        from ...reading.formats.gis import transformed

        return transformed(points * self.scale, self.crs, _GLOBE, "the map")

    def from_globe(self, lon: float, lat: float) -> list[float]:
        from ...reading.formats.gis import transformed

        return list((transformed(np.array([[lon, lat]]), _GLOBE, self.crs, "the map")[0] / self.scale).tolist())


def plane_of(study: Study) -> Projection | None:
    source, network = study.tables["customers"].source if "customers" in study.tables else None, study.network
    if source is None or not source.crs or network.sphere or source.unit not in EARTH_RADIUS:
        return None
    is_scaled = network.distance_unit in EARTH_RADIUS and not {"lanes", "costs", "distances"} & set(study.tables)
    unit = network.distance_unit if is_scaled else source.unit
    return Projection(source.crs, unit, EARTH_RADIUS[source.unit] / EARTH_RADIUS[unit])


def on_the_globe(study: Study) -> Study:
    """For drawing only. A study that has no place on the globe stays as it is."""
    with suppress(InputError):
        if plane := plane_of(study):
            network = study.network
            places = {name: own for name in ("sites", "customers", "rivals") if (own := getattr(network, name))}
            moved = {name: replace(own, position=plane.to_globe(own.position)) for name, own in places.items()}
            if not np.isnan(moved["customers"].position).all():
                return replace(study, network=replace(network, sphere=EARTH_RADIUS[plane.unit], **moved))
    return study
