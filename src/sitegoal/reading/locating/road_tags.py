"""What OpenStreetMap's tags say for a car or a van: where it may go, which way, and how fast."""

import re
from typing import Any, NamedTuple

SPEEDS = {
    "motorway": 105,
    "trunk": 80,
    "primary": 60,
    "secondary": 50,
    "tertiary": 40,
    "unclassified": 30,
    "residential": 25,
    "road": 25,
    "service": 15,
    "living_street": 10,
}
"""Kilometres an hour, on average. A slip road has 60% of its class's."""

CROSSINGS = {"ferry": 20, "shuttle_train": 40}
"""The same for a route that carries cars, where it has no duration."""

ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")
"""The most specific one that is there counts."""

_CLOSED = {"no", "private", "agricultural", "forestry", "emergency", "military", "psv", "bus", "taxi", "permit", "foot"}
_PASSABLE = {"no", "gate", "lift_gate", "swing_gate", "sliding_gate", "toll_booth", "border_control", "checkpoint"}
_PASSABLE |= {"cattle_grid", "entrance", "sally_port", "arch", "height_restrictor", "bump_gate", "kerb"}
_OF_THE_LIMIT = 0.9
"""The most that is driven of a posted limit."""

_MILE, _KNOT = 1.609344, 1.852
_IMPLIED_LIMITS = {"walk": 6, "living_street": 10, "bicycle_road": 30, "urban": 50, "rural": 90}
_IMPLIED_LIMITS |= {"nsl_restricted": 48, "nsl_single": 97, "nsl_dual": 113}  # the last three are Britain's


class Drive(NamedTuple):
    """The speeds `along` a way as it is drawn and `against` that, 0 where it cannot be driven. A crossing may have its
    `minutes` instead. A place may join a way only if it `is_entry`."""

    along: float
    against: float
    minutes: float
    is_entry: bool


def _access(tags: Any) -> bool | None:
    """None where the tags do not say. Of a list such as `agricultural;delivery`, one open value is enough."""
    value = next((tags[key] for key in ACCESS_KEYS if key in tags), None)
    return None if value is None else any(own.strip() not in _CLOSED for own in value.split(";"))


def blocks(tags: Any) -> bool:
    """Whether a node stops the way through it. Its access stands above the kind of barrier."""
    if (is_open := _access(tags)) is not None:
        return not is_open
    is_raised_kerb = tags.get("barrier") == "kerb" and tags.get("kerb") == "raised"
    is_closed = tags.get("barrier", "no") not in _PASSABLE and tags.get("bollard") != "rising"
    return is_closed or is_raised_kerb or tags.get("locked") == "yes"


def drive_of(tags: Any) -> Drive | None:
    kind, access = tags.get("highway", ""), _access(tags)
    is_impassable = "impassable" in (tags.get("smoothness"), tags.get("status")) or tags.get("impassable") == "yes"
    if access is False or is_impassable or tags.get("area") == "yes" or tags.get("service") == "emergency_access":
        return None
    speed, minutes = SPEEDS.get(kind.removesuffix("_link"), 0) * (0.6 if kind.endswith("_link") else 1.0), 0.0
    if is_crossing := not speed:
        is_for_walkers = ("foot" in tags or "bicycle" in tags) and tags.get("ferry") not in SPEEDS
        says_cars = any(key in tags for key in ACCESS_KEYS[:3])
        if tags.get("route") not in CROSSINGS or (is_for_walkers and not says_cars):
            return None
        speed, minutes = CROSSINGS[tags["route"]], duration_of(tags.get("duration", ""))
    limits = (limit_of(tags.get(f"maxspeed:{way}", tags.get("maxspeed", ""))) for way in ("forward", "backward"))
    along, against = (min(speed, _OF_THE_LIMIT * limit) for limit in limits)
    is_implied = tags.get("junction") in ("roundabout", "circular") or kind == "motorway"
    keys = ("oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
    one_way = next((tags[key] for key in keys if key in tags), "yes" if is_implied else "no")
    if one_way == "reversible":  # which way it runs depends on the hour
        return None
    is_entry = not (is_crossing or kind.startswith("motorway") or tags.get("tunnel") == "yes")
    return Drive(
        along * (one_way not in ("-1", "reverse")), against * (one_way not in ("yes", "true", "1")), minutes, is_entry
    )


def limit_of(maxspeed: str) -> float:
    """In km/h, from `50`, `30 mph`, `10 knots`, `walk`, `DE:urban` or `DE:zone:30`; the least of `50;70`. Infinite for
    `none`, `signals` and anything else."""
    limits = [float("inf")]
    for text in re.split(r"[;|]", maxspeed.strip().lower()):
        if posted := re.fullmatch(r"(\w\w:zone:?)?(\d+(?:\.\d+)?) ?(km/h|kmh|kph|mph|knots)?", text.strip()):
            is_in_miles = posted[3] == "mph" or (posted[1] or "").startswith(("gb", "uk"))
            limits.append(
                float(posted[2]) * (_MILE if is_in_miles else _KNOT if posted[3] == "knots" else 1) or limits[0]
            )
        else:
            limits.append(_IMPLIED_LIMITS.get(text.strip().rpartition(":")[2], limits[0]))
    return min(limits)


def duration_of(text: str) -> float:
    """In minutes, from `45`, `1:30`, `1:30:00` or `PT1H30M`; 0 for anything else."""
    if clock := re.fullmatch(r"(?:(\d+):)?(\d+)|(\d+):(\d+):(\d+)", text.strip()):
        return 60 * int(clock[1] or clock[3] or 0) + int(clock[2] or clock[4]) + int(clock[5] or 0) / 60
    iso = re.fullmatch(r"P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?", text.strip())
    return (
        sum(int(own or 0) * unit for own, unit in zip(iso.groups(), (1440, 60, 1, 1 / 60), strict=True)) if iso else 0.0
    )
