"""The notebooks' parameters: their published values, and the check of any others."""

import ast
import difflib
import math
import tomllib
from collections.abc import Iterable
from importlib.resources import files
from typing import Any

import numpy as np

CATALOGUE = tomllib.loads(files(__package__).joinpath("catalogue.toml").read_text("utf-8"))
PUBLISHED: dict[str, Any] = CATALOGUE["parameters"]
_KINDS = {
    float: "a number, such as 1e-3",
    int: "a whole number",
    list: "a list of numbers, such as [6, 8]",
    str: "text",
}


def convert(name: str, value: object) -> Any:
    """Return a parameter's value in its proper type. Command lines give everything as text."""
    kind = type(PUBLISHED[name])
    if kind is str and not isinstance(value, list | dict | bool | None):
        return str(value)
    try:
        if kind is list:
            parsed: Any = ast.literal_eval(value.strip()) if isinstance(value, str) else value
            # "9,5" may be a decimal comma, so text needs its brackets.
            listed = isinstance(
                parsed, list if isinstance(value, str) else list | tuple | np.ndarray
            )
            if listed and (numbers := list(map(_number, parsed))):
                return numbers
        elif kind is not str and (kind(number := _number(value)) == number):
            return kind(number)
    except (TypeError, ValueError, SyntaxError):
        pass
    raise ValueError(f"parameter {name} must be {_KINDS[kind]}, not {value!r}")


def check_names(given: Iterable[str], valid: Iterable[str]) -> None:
    """Refuse a name that is not valid, and list those that are."""
    valid = sorted(valid)
    for name in given:
        if name not in valid:
            guess = "".join(
                f" (did you mean {n}?)" for n in difflib.get_close_matches(name, valid, 1)
            )
            raise ValueError(f"unknown parameter {name!r}{guess}; valid names: {', '.join(valid)}")


def is_custom(values: dict[str, Any]) -> bool:
    """Say whether the values would give other figures than the published ones."""
    return any(value != PUBLISHED[name] for name, value in values.items() if name != "output_dir")


def _number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(number := float(value)):
        raise ValueError(value)
    return number
