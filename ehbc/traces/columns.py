"""Which columns of a table hold the readings and the times."""

import re
from collections.abc import Sequence

from .headings import Heading, Unit, parse_unit
from .record import Options, option, quoted
from .stamps import CLOCK, DATE, ZONE

_TIME = rf"times?|timestamps?|datetime|date|t|ts|elapsed|unix|epoch|zeit|datum|{ZONE}"
_TIME_UNIT = r"[nuμm]?s|(milli|micro)?sec(ond)?s?|millis|micros|min(ute)?s?|h|h(ou)?rs?|days?"
_PARTS = {
    "year": "year|yr|yyyy",
    "month": "month|mon|mo",
    "day": "day|dy",
    "doy": "doy|jday|day of year",
    "hour": "hour|hr",
    "minute": "minute|min",
    "second": "second|sec",
}


def named(headings: Sequence[Heading], name: str) -> list[Heading]:
    """Return the columns that the user means by a heading, its words alone, or its number."""
    wanted = Heading.read(0, str(name))
    for same in (
        lambda h: h.text == wanted.text,
        lambda h: h.text.lower() == wanted.text.lower(),
        lambda h: h.name == wanted.name and not wanted.notes,
        lambda h: h.name.startswith(wanted.name + " ") and not wanted.notes,
        lambda h: str(h.position + 1) == wanted.text,
    ):
        if found := [heading for heading in headings if same(heading)]:  # type: ignore[no-untyped-call]
            return found
    return []


def names_time(heading: Heading) -> bool:
    """Say whether a heading speaks of time."""
    return bool(re.search(rf"\b({_TIME})\b|^({_TIME_UNIT})$", heading.name)) and not heading.spelt


def choose_reading(
    headings: Sequence[Heading], clock: dict[str, Heading], options: Options
) -> tuple[Heading, Unit]:
    """Return the column of readings and its unit."""
    others = [heading for heading in headings if heading not in clock.values()]
    if options.column is not None:
        found = named(others, options.column)
    else:
        found = [heading for heading in others if heading.is_reading]
        found = [heading for heading in found if not heading.is_running_total] or found
        found = [heading for heading in found if heading.is_global_horizontal] or found
        found = [heading for heading in found if heading.spelt or len(heading.name) > 1] or found
        if not found and len(unnamed := [heading for heading in others if heading.text]) == 1:
            found = unnamed
    what = "energy, power or irradiance" if options.column is None else quoted(options.column)
    heading = _only(found, headings, what, "column")
    if heading.is_running_total:
        raise ValueError(f"column {quoted(heading.text)} is a running total: use its differences")
    if options.unit is not None:
        return heading, parse_unit(options.unit)
    try:
        return heading, heading.unit()
    except ValueError as doubt:
        raise ValueError(f"column {quoted(heading.text)} {doubt}: give {option('unit')}") from None


def choose_clock(
    headings: Sequence[Heading], first_row: Sequence[str], options: Options
) -> dict[str, Heading]:
    """Return the columns that tell the time, by role: number, date, clock, or a part of a date."""

    def role(heading: Heading) -> str:
        cell = "".join(first_row[heading.position : heading.position + 1]).strip(" '")
        compact = re.fullmatch(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?", cell)
        if DATE.search(cell) or (compact and (compact[2] or heading.has("date|datum"))):
            return "date"
        return "clock" if CLOCK.match(cell) else "number"

    parts = {p: h for p, name in _PARTS.items() for h in headings if re.fullmatch(name, h.name)}
    whole_date = {"month", "day"} <= set(parts) or {"year", "doy"} <= set(parts)
    if options.time_column is not None:
        chosen = named(headings, options.time_column)
        found = [_only(chosen, headings, quoted(options.time_column), "time_column")]
        if role(found[0]) == "clock":
            found += [h for h in headings if names_time(h) and role(h) == "date"]
        whole_date = False
    else:
        found = [h for h in headings if names_time(h) and h not in parts.values()]
        only_time = rf"(({_TIME}|{_TIME_UNIT}|stamp|local|arrival|in)( |$))+"
        found = [h for h in found if re.fullmatch(only_time, h.name)] or found
        if not any(role(h) == "number" for h in found):
            have = {role(h) for h in found} | {"number"}
            found += [h for h in headings if role(h) not in have and have != {"number", "date"}]
    roles = {kind: [h for h in found if role(h) == kind] for kind in ("date", "clock", "number")}

    hours = {part: parts[part] for part in ("hour", "minute", "second") if part in parts}
    if whole_date and not roles["date"]:
        # MIDC's raw files write the time of day as the number HHMM, under the name of their zone.
        hhmm = [h for h in roles["number"] if re.fullmatch(ZONE, h.name)]
        if roles["clock"] or hhmm:
            parts = {part: h for part, h in parts.items() if part not in hours}
            return parts | ({"clock": roles["clock"][0]} if roles["clock"] else {"hhmm": hhmm[0]})
        if hours or not roles["number"]:
            return parts
    if roles["date"] and not roles["number"]:
        clock = {"date": _only(roles["date"], headings, "the date", "time_column")}
        if roles["clock"]:
            return clock | {"clock": _only(roles["clock"], headings, "the time", "time_column")}
        return clock | hours
    found = found or [h for h in parts.values() if names_time(h)]
    heading = _only(found, headings, "the time", "time_column")
    return {role(heading): heading}


def _only(found: Sequence[Heading], headings: Sequence[Heading], what: str, name: str) -> Heading:
    if len(found) == 1:
        return found[0]
    listed = [quoted(heading.text) for heading in found or headings if heading.text]
    listing = ", ".join(listed[:12]) + ", …" * (len(listed) > 12)
    problem = f"{len(found)} columns could be {what}" if found else f"no column is {what}"
    raise ValueError(f"{problem}: choose among {listing} with {option(name)}")
