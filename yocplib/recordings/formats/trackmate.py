"""TrackMate's XML: a saved session, or its export of tracks. Entities are never expanded."""

import re
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError
from ...io import text
from ...io.extras import require
from ..positions import Positions, Wanted, check_rows, spread_of
from .file import File

_FIELDS = {
    "Spot": ("POSITION_X", "POSITION_Y", "FRAME", "POSITION_Z", "POSITION_T", "ID"),
    "detection": ("x", "y", "t", "z"),
}


def _elements(file: File) -> Iterator[tuple[str, dict[str, str]]]:
    """The tag and the attributes of each element, as it opens. No tree is built."""
    from defusedxml import DefusedXmlException, ElementTree

    opened: list[Any] = []

    class Target:
        def start(self, tag: str, attributes: dict[str, str]) -> None:
            opened.append((tag, attributes))

    parser = ElementTree.XMLParser(target=Target(), forbid_dtd=True)
    try:
        with file.path.open(encoding=file.encoding, errors="replace") as content:
            parser.feed(content.read(1 << 16).lstrip())
            while True:
                yield from opened
                opened.clear()
                if not (block := content.read(1 << 20)):
                    break
                parser.feed(block)
        parser.close()
        yield from opened
    except DefusedXmlException:
        raise InputError("it declares XML entities, which are never expanded") from None


def recognises(file: File) -> bool:
    root = r"<(TrackMate|Tracks|TrackContestISBI2012)[\s>]"
    return file.start.lstrip().startswith("<") and bool(re.search(root, file.start))


def read(file: File, wanted: Wanted) -> Positions:
    require("formats")
    edges: dict[float, float] = {}
    shown: set[float] | None = None
    rows, settings = array("d"), {}
    track, hidden, session = -1.0, 0, False
    for tag, values in _elements(file):
        if tag in ("Tracks", "Model"):
            settings = {name.casefold(): text.clean(value) for name, value in values.items()}
        elif tag in ("particle", "Track"):
            track = float(values.get("TRACK_ID", track + 1))
        elif tag == "Edge":
            edges |= {float(values[end]): track for end in ("SPOT_SOURCE_ID", "SPOT_TARGET_ID")}
        elif tag == "FilteredTracks":
            shown = set()
        elif tag == "TrackID" and shown is not None:
            shown.add(float(values["TRACK_ID"]))
        elif tag == "Spot" and float(values.get("VISIBILITY", 1)) == 0:
            hidden += 1
        elif tag in _FIELDS:
            session, names = tag == "Spot", _FIELDS[tag]
            rows.extend(float(values[name]) for name in names[:3])
            rows.extend(float(values.get(name, "nan")) for name in names[3:])
            rows.extend(() if session else (np.nan, track))
            check_rows(len(rows) // 6)
    if not rows:
        raise InputError("it holds no spots")
    spots = np.frombuffer(rows).reshape(-1, 6)
    if session:
        spots[:, 5] = [edges.get(spot, -1.0) for spot in spots[:, 5]]
    if shown is not None and not shown >= set(edges.values()):
        kept = np.isin(spots[:, 5], list(shown))  # a spot in no track passes no filter on tracks
        spots, hidden = spots[kept], hidden + int((~kept).sum())
        if not len(spots):
            raise InputError("TrackMate's filters hide every track; relax them and save it again")
    x, y, frame, z, times, ids = spots.T
    notes = [f"TrackMate {'session' if session else 'tracks'}"]
    return Positions(
        np.column_stack([x, y]),
        frame,
        notes + [f"left out {hidden:,} spot(s) that TrackMate's filters hide"] * bool(hidden),
        unit=settings.get("spaceunits") or settings.get("spatialunits", ""),
        thickness=spread_of(z),
        ids=ids,
        times=times if session else frame * float(settings.get("frameinterval", "nan")),
        time_unit=settings.get("timeunits", ""),
    )
