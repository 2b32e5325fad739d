"""What the names in a header say about the columns."""

import re
from collections.abc import Sequence
from functools import lru_cache

from ...errors import InputError
from ...io.text import name_and_unit
from ..positions import Choice, Wanted

Roles = dict[str, list[int]]
"""The columns that may play each role, the likeliest first. A wide table has many x and y."""

_AXIS = (
    "{}", "position {}", "{} position", "pos {}", "{} pos", "{}pos", "pos{}", "{} coordinate",
    "{} coord", "centroid {}", "{} centroid", "center {}", "centre {}", "{}m", "{}c",
    "location center {}",
)  # fmt: skip
_NAMES = {
    **{axis: tuple(pattern.format(axis) for pattern in _AXIS) for axis in "xyz"},
    "frame": (
        "frame", "frames", "frame number", "frame no", "frame nr", "frame index", "frame id",
        "slice", "slice n°", "image", "imagenumber", "timestep", "step", "position t", "t", "time",
    ),
    "time": ("position t", "time", "t", "timestamp"),
    "particle": (
        "particle", "track id", "trackid", "trajectory", "track", "track n°", "particle id",
        "trajectory id", "id",
    ),
    "type": ("type", "species", "particle type", "type id", "typeid", "kind", "element"),
    "label": ("label", "file", "filename", "file name"),
}  # fmt: skip
"""The usual names of each column, the likeliest first."""
ROLES = tuple(_NAMES)
WIDE = 10
"""A table with this many pairs of x and y has a pair for each particle."""
_SUFFIX = re.compile(r"(.+) (px|pixels?|microns?|[nuμmc]?m|m?s|sec)")
_CENTROID = re.compile(r"(weighted ?centroid|centroid weighted|centroid) ?([0-3])")
_MEMBER = re.compile(r"(.* |\d+|)([xy])( .*|\d+|\{.*\}|)")


@lru_cache(maxsize=1 << 14)
def parse_header(header: str) -> tuple[str, str]:
    """The name and unit of a column, also from "x_um"."""
    name, unit = name_and_unit(header.lstrip("#% "))
    match = _SUFFIX.fullmatch(name)
    return (match[1], match[2]) if match else (name, unit)


def _names(header: Sequence[str]) -> list[str]:
    """The bare names. Centroids count from 0 as (row, column), or from 1, in MATLAB, as (x, y)."""
    names = [parse_header(cell)[0] for cell in header]
    found = {i: match for i, name in enumerate(names) if (match := _CENTROID.fullmatch(name))}
    best = max((match[1] for match in found.values()), key=len, default="")  # the weighted ones
    digits = {i: int(match[2]) for i, match in found.items() if match[1] == best}
    for i, digit in digits.items():
        axis = max(digits.values()) - digit if 0 in digits.values() else digit - 1
        names[i] = f"centroid {'xyzt'[axis]}"
    return names


def numbered(choice: Choice) -> int | None:
    """The index of a column that was chosen by its number."""
    return int(str(choice)) - 1 if str(choice).isdecimal() else None


def matches(header: Sequence[str], role: str, choice: Choice = None) -> list[list[int]]:
    """The columns that could play `role`, grouped by name, the likeliest first."""
    if (index := numbered(choice)) is not None:
        return [[index]] * (0 <= index < len(header))
    groups: dict[str, list[int]] = {}
    if choice is None:
        for i, name in enumerate(_names(header)):
            groups.setdefault(name, []).append(i)
        return [groups[usual] for usual in _NAMES[role] if usual in groups]
    exact = [i for i, cell in enumerate(header) if cell == choice]
    bare = parse_header(str(choice))[0]
    group = exact or [i for i, cell in enumerate(header) if parse_header(cell)[0] == bare]
    return [group] * bool(group)


def _pairs(header: Sequence[str]) -> Roles:
    """The x and y of a wide table, as in x1, y1, x2, y2, … or x, y, x, y, …; else nothing."""
    found: dict[tuple[str, str], Roles] = {}
    for i, cell in enumerate(header if len(header) >= 2 * WIDE else []):
        if match := _MEMBER.fullmatch(parse_header(cell)[0]):
            found.setdefault((match[1], match[3]), {"x": [], "y": []})[match[2]].append(i)
    roles: Roles = {"x": [], "y": []}
    for pair in found.values():
        xs, ys = pair["x"], pair["y"]
        if len(xs) != len(ys):  # one lacks its partner, so only neighbours belong together
            xs, ys = [i for i in xs if i + 1 in ys], [i for i in ys if i - 1 in xs]
        roles["x"] += xs
        roles["y"] += ys
    return roles if len(roles["x"]) >= WIDE else {}


def is_header(cells: Sequence[str], wanted: Wanted) -> bool:
    """Whether a row names the x and y columns."""
    return bool(_pairs(cells)) or all(
        matches(cells, role, choice if numbered(choice) is None else None)
        for role, choice in (("x", wanted.x), ("y", wanted.y))
    )


def by_name(header: Sequence[str], wanted: Wanted) -> Roles:
    """The columns of each role."""
    pairs = _pairs(header) if wanted.x is None and wanted.y is None else {}
    found: Roles = {role: [] for role in ROLES} | pairs
    for role in ("frame", "time") if pairs else ROLES:
        choice = getattr(wanted, role, None)
        if choice is not None and wanted.declines(role):
            continue
        groups = matches(header, role, choice)
        if not groups and (choice is not None or role in ("x", "y")):
            raise InputError(
                f"no column is {role if choice is None else repr(choice)}; name one with --{role} "
                f"from: {', '.join(filter(None, header))[:300]}"
            )
        if groups and len(groups[0]) > 1 and role in ("x", "y"):
            raise twins(role, *groups[0][:2])
        if role == "frame":  # twins are compared once their values are known
            found[role] = [i for group in groups[: 1 if pairs else 2] for i in group]
        else:
            found[role] = groups[0][:1] if groups else []
    main = [*found["x"], *found["y"], *found["frame"][:1]]
    if len({*main}) < len(main):
        raise InputError("x, y and the frame must be three different columns")
    for role in ("z", "particle", "type", "label"):
        found[role] = [i for i in found[role] if i not in main]
    if wanted.frame is not None:
        found["label"] = []
    return found


def twins(role: str, first: int, second: int) -> InputError:
    """The error for two columns of one name."""
    return InputError(
        f"columns {first + 1} and {second + 1} could both be {role}; "
        f"give the number of one with --{role}"
    )
