"""What a column's heading says: its words, its quantity and its unit."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple


class Unit(NamedTuple):
    """A reading times `factor` is in W if it is a `rate`, else in J; per m² if `per_area`."""

    factor: float
    rate: bool
    per_area: bool


IRRADIANCE = Unit(1.0, rate=True, per_area=True)

_PREFIXES = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "k": 1e3}
_PREFIXES |= {"pico": 1e-12, "nano": 1e-9, "micro": 1e-6, "milli": 1e-3, "kilo": 1e3, "mega": 1e6}
_UNIT = (
    rf"(?P<prefix>{'|'.join(_PREFIXES)})"
    r"(?P<base>(?P<hours>watt[- _]?hours?|w[ ·*]?hr?)|joules?|watts?|j|w)"
    r"(?P<area>(?:\s*/\s*|[ _]per[ _]|[ _·.*]?)(?P<centi>c?)m(?:\^|\*\*)?-?2)?"
)
_SECONDS = {
    name: seconds
    for names, seconds in {
        "ns nsec nanosecond nanoseconds": 1e-9,
        "us μs usec μsec micros microsecond microseconds": 1e-6,
        "ms msec millis millisecond milliseconds": 1e-3,
        "s sec secs second seconds": 1.0,
        "min mins minute minutes": 60.0,
        "h hr hrs hour hours": 3600.0,
        "d day days": 86400.0,
        "week weeks": 7 * 86400.0,
        "yr years": 365.25 * 86400,
    }.items()
    for name in names.split()
}
_BRACKETS = re.compile(r"[(\[{<]([^)\]}>]*)[)\]}>]")
_PVGIS = {"g(h)": "ghi", "gb(n)": "dni", "gd(h)": "dhi", "g(i)": "poa"}
_QUANTITIES = {
    r"\b(ghi|dni|dhi|gti|poa|irradiance|global horizontal)\b": IRRADIANCE,
    r"\b(energy|energies)\b|^e$": Unit(1.0, rate=False, per_area=False),
    r"\bpowers?\b|^p$": Unit(1.0, rate=True, per_area=False),
}


def normal(text: str) -> str:
    """Fold the ways of writing µ, ² and the minus sign into one."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def _unit(match: re.Match[str], mega: bool) -> Unit:
    factor = 1e6 if mega else _PREFIXES[match["prefix"].lower()]
    factor *= (3600 if match["hours"] else 1) * (1e4 if match["centi"] else 1)
    rate = not match["hours"] and match["base"][0] in "wW"
    return Unit(factor, rate, bool(match["area"]))


def parse_unit(text: str) -> Unit:
    """Read a unit that the user gave, in which the case of m and M is taken at its word."""
    if match := re.fullmatch(_UNIT, normal(str(text)), re.IGNORECASE):
        return _unit(match, mega=match["prefix"] == "M")
    raise ValueError(f"unit {text!r} is not an energy, power or irradiance such as mJ, uW or W/m^2")


def parse_time_unit(text: str) -> float:
    """Return the seconds in a unit of time that the user gave."""
    if seconds := _SECONDS.get(normal(str(text)).lower()):
        return seconds
    raise ValueError(f"time_unit {text!r} is not one of ns, us, ms, s, min, h and d")


@dataclass(frozen=True)
class Heading:
    """One cell of a header row."""

    position: int
    text: str
    name: str  # lower-case words, without what is in brackets
    notes: tuple[str, ...]  # what is in brackets
    spelt: re.Match[str] | None  # the unit of energy or power, if there is one

    @classmethod
    def read(cls, position: int, cell: str) -> "Heading":
        """Take a heading apart."""
        text = normal(cell)[:200]
        bare = _PVGIS.get(text.lower(), text)
        notes = tuple(note.strip() for note in _BRACKETS.findall(bare))
        bare = _BRACKETS.sub(" ", bare)
        bare = re.sub(r"(?i)(energy|power|irradiance|time(?!s|d|z|r))(?=[^\W_])", r"\1 ", bare)
        found = [re.fullmatch(rf"(?:in )?{_UNIT}", note, re.IGNORECASE) for note in notes]
        found.append(re.search(rf"[\s_/,.-]{_UNIT}(?![^\W_]|\s*/|[ _]per)", bare, re.IGNORECASE))
        if len(bare.strip()) > 1:
            found.append(re.match(rf"{_UNIT}(?![^\W_]|\s*/|[ _]per)", bare, re.IGNORECASE))
        name = " ".join(re.findall(r"[^\W_]+", bare.lower()))
        return cls(position, text, name, notes, next(filter(None, found), None))

    def has(self, words: str) -> bool:
        """Say whether the heading holds one of `words`, a regular expression, as a whole word."""
        return bool(re.search(rf"\b({words})\b", " ".join([self.name, *self.notes]).lower()))

    @property
    def implied(self) -> Unit | None:
        """The SI unit of the quantity that the name speaks of."""
        return next((u for words, u in _QUANTITIES.items() if re.search(words, self.name)), None)

    @property
    def is_reading(self) -> bool:
        """Whether the column could hold the harvest."""
        about = "source|uncert|uncertainty|flag|qc|units?|std|status|mode|factor"
        return bool(self.spelt or self.implied) and not self.has(about)

    @property
    def is_running_total(self) -> bool:
        """Whether each row includes the rows before it."""
        return self.has("accumulated|accum|cumulative|cumulated|cum|cumsum|running")

    @property
    def is_global_horizontal(self) -> bool:
        """Whether the column is what a level panel receives."""
        other = r"clear\w*|cs|tilt\w*|poa|inclined|normal|uv\w*|par|extraterrestrial|\d+ ?deg"
        per_area = self.spelt["area"] if self.spelt else self.implied == IRRADIANCE
        return bool(per_area) and self.has("ghi|global") and not self.has(other)

    def unit(self) -> Unit:
        """Return the unit of the readings, or raise ValueError with the reason it is in doubt."""
        if not (match := self.spelt):
            odd = r"(?!raw|new|now|low)\w{0,2}(w|j|wh|ws|ah|v|a|cal|ergs?|lux)|db[mw]?|per|c?m2"
            if not self.implied:
                raise ValueError("names neither its quantity nor its unit")
            if self.notes or "/" in self.text or self.has(odd):
                raise ValueError("has a unit that is not known")
            return self.implied
        prefix, symbol = match["prefix"], match["base"][0]
        # Case tells milli from mega only where the heading has kept its case.
        shouted = prefix == "M" and (self.text.isupper() or symbol.islower())
        if shouted or (prefix == "m" and symbol == "j" and match["area"]):
            raise ValueError(f"could be in m{symbol.upper()} or M{symbol.upper()}")
        return _unit(match, mega=prefix == "M")

    def seconds(self) -> float | None:
        """Return the seconds in the unit of time named, or raise ValueError for an unknown one."""
        words = [*" ".join(self.notes).lower().split(), *reversed(self.name.split())]
        if known := [_SECONDS[word] for word in words if word in _SECONDS]:
            return known[0]
        if self.has("m|[kpc]s|ticks") or (self.notes and not self.has("utc|unix|epoch|posix")):
            raise ValueError("has a unit of time that is not known")
        return None
