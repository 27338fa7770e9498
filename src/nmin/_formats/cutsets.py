"""Lists of cut sets in CSV, TSV and xlsx, SAPHIRE's exports among them.

Two mistakes would make the bound too small: to skip a cut set, and to read a rank or a
probability as a component. So whatever cannot be told apart is refused.
"""

import re
from pathlib import Path
from typing import NamedTuple

from nmin._errors import InputError, at, listed
from nmin._formats.grids import Grid, Line, heading, is_total, read_grids, readable
from nmin._formats.numerals import is_numeric
from nmin._formats.text import Source
from nmin._structure.model import Model, from_cutsets

_ROLES = {
    "rank": r"rank|(fault ?tree/)?cs ?#",
    "id": r"#|id|no\.?|nr\.?|number|index|(m?cs|cut ?set) ?(#|id|no\.?|number)",
    "events": r"(min(imal|\.)? ?)?cut ?sets?|mcs|(basic ?)?(events?|components?|members?)( ?\d+)?",
    "figure": r".*(prob|freq|%|percent|unavail|importance|contribution).*|order|size|value|fv|[pq]",
}
_LABEL = re.compile(r"(m?cs|cut ?set|set|no\.?|#)[ _-]?\d+[.:)]?|\d+[.:)]", re.IGNORECASE)
_DISPLAYING = re.compile(
    r"(?:displaying|showing|top|first)\s+([\d,]{1,15})\s+"
    r"(?:of\s+([\d,]{1,15})|cut sets\W*(?:([\d,]{1,15}) original)?)",
    re.IGNORECASE,
)
_MOST_TITLE_LINES = 50


class _Entry(NamedTuple):
    place: str
    number: str
    events: list[str]


def read_cutsets(path: Path, source: Source) -> Model:
    notes: list[str] = []
    grid = _choose(read_grids(path, source), notes)
    lines = [line for line in grid.lines if not _is_aside(line)]
    start = _header(lines)
    if start is None:
        roles, entries = [], _without_header(lines, notes)
    else:
        roles = _roles(lines[start], lines[start + 1 :], notes)
        entries = _under_header([x for x in lines[start:] if x.cells != lines[start].cells], roles)
    cutsets = _cutsets(entries, notes)
    _check_complete(grid, entries, "rank" in roles, notes)
    return from_cutsets({0: cutsets}, imported=True, notes=notes)


def _role(cell: str) -> str | None:
    words = heading(cell) or cell
    return next((role for role, pattern in _ROLES.items() if re.fullmatch(pattern, words)), None)


def _header(lines: list[Line]) -> int | None:
    """Return the row that looks most like a header of several columns, if any does."""
    best, most = None, 0
    for index, line in enumerate(lines[:_MOST_TITLE_LINES]):
        if {"component", "tests"} <= set(map(heading, line.cells)):
            raise InputError("this is a plan, not a list of cut sets; give it with --plan")
        roles = [role for role in map(_role, line.cells) if role]
        # "event 1, event 2" can be a cut set too; as a header, its names come up only once.
        names = {cell for other in lines[index + 1 :] for cell in other.cells} if roles[1:] else ()
        enough = len(roles) > 1 or (
            index == 0 and len(line.cells) > 1 and "cut" in str(line).lower()
        )
        if "events" in roles and enough and len(roles) > most:
            if set(roles) == {"events"} and (
                index > 1 or any(cell in names for cell in line.cells)
            ):
                continue
            best, most = index, len(roles)
    return best


def _choose(grids: list[Grid], notes: list[str]) -> Grid:
    """Pick the delimiter that gives a header or splits most rows, or the sheet with the list."""
    headed = [grid for grid in grids if _header(grid.lines) is not None]
    if grids[0].sheet is None:
        return max(headed or grids, key=lambda grid: sum(len(x.cells) > 1 for x in grid.lines))
    if len(grids) == 1:
        return grids[0]
    others = [grid for grid in grids if not headed or grid is not headed[0]]
    names = {cell for grid in headed[:1] for line in grid.lines for cell in line.cells if cell}
    spills = any(cell in names for grid in others for line in grid.lines for cell in line.cells)
    if len(headed) != 1 or spills:
        raise InputError(
            f"the list may run over the sheets {listed(grid.sheet for grid in grids)}; "
            "put it on a workbook's only sheet"
        )
    notes.append(f"these sheets are not read: {listed(grid.sheet for grid in others)}")
    return headed[0]


def _is_aside(line: Line) -> bool:
    """Whether a row is a remark, a total, or SAPHIRE's summary."""
    first, *rest = filter(None, line.cells)
    if first.startswith("#") and not _LABEL.fullmatch(first) and not any(map(_role, line.cells)):
        return first[1:2] in ("", " ", "#")
    figures = all(is_numeric(cell) or cell.startswith("=") for cell in rest)
    return (is_total(first) and bool(rest) and figures) or any(map(_DISPLAYING.match, line.cells))


def _roles(header: Line, lines: list[Line], notes: list[str]) -> list[str]:
    cells = header.cells
    if not cells[0] and "cs#" in cells[1].lower() and any(line.cells[0] for line in lines):
        cells = cells[1:]  # SAPHIRE's header stands one column to the right of its rows
    roles: list[str] = []
    for cell in cells:
        roles.append(
            _role(cell) or ("events" if not cell and roles[-1:] == ["events"] else "other")
        )
    if unused := [
        cell for cell, role in zip(cells, roles, strict=True) if cell and role == "other"
    ]:
        notes.append(f"these columns are not read as components: {listed(unused)}")
    # Under "Cut set, Events", or "Cut set, Probability, Event 1", the first column only counts.
    firsts = [line.cells[0] for line in lines if line.cells[0]]
    if roles[0] == "events" and "events" in roles[1:] and "event" not in heading(cells[0]):
        counts = all(cell.isdigit() or _LABEL.fullmatch(cell) for cell in firsts)
        roles[0] = "id" if counts and not heading(cells[0])[-1].isdigit() else "events"
    return roles


def _under_header(lines: list[Line], roles: list[str]) -> list[_Entry]:
    entries: list[_Entry] = []
    numbered = any(role in ("rank", "id") for role in roles)
    # SAPHIRE can give each event a row of its own, below its cut set's number.
    one_a_row = roles.count("events") == 1 and all(len(x.cells) <= len(roles) for x in lines)
    listed_below = False
    for place, cells in lines:
        if len(cells) > len(roles) and roles[-1] != "events":
            raise InputError(
                f"{place}: it has more cells than the header, so its columns are unclear"
            )
        columns = [(roles[min(i, len(roles) - 1)], cell) for i, cell in enumerate(cells) if cell]
        figures = [cell for role, cell in columns if role == "figure"]
        if strays := [c for c in figures if not is_numeric(c) and c.lower() not in ("-", "n/a")]:
            raise InputError(f"{place}: {strays[0]!r} stands in a column of figures")
        number = next((cell for role, cell in columns if role in ("rank", "id")), "")
        events = [cell for role, cell in columns if role == "events"]
        if numbered and entries and not number and (listed_below or not figures):
            if not one_a_row:
                raise InputError(
                    f"{place}: it has no number, so it may or may not be a new cut set"
                )
            entries[-1].events.extend(events)
        elif number or events:
            entries.append(_Entry(place, number, events))
            listed_below = not events
    return entries


def _without_header(lines: list[Line], notes: list[str]) -> list[_Entry]:
    """Figures may stand before and after the names, and a title above them."""
    rows = [(place, [cell for cell in cells if cell]) for place, cells in lines]
    while rows and len(rows[0][1]) == 1 and re.search(r"(?i)\bcut ?sets?\b|^mcs$", rows[0][1][0]):
        del rows[0]
    if len(rows) > 1 and len(rows[0][1]) == 1 and " " in rows[0][1][0]:
        spaced = any(" " in cell and "," not in cell for _, cells in rows[1:] for cell in cells)
        if not spaced:
            raise InputError(
                f"{rows[0][0]}: {rows[0][1][0]!r} may be a title or a component; "
                "start a title with '# ', or put the header 'id, cut set' below it"
            )
    labelled = all(_LABEL.fullmatch(cells[0]) and len(cells) > 1 for _, cells in rows)
    entries, layouts = [], set()
    for place, cells in rows:
        named = [i for i, cell in enumerate(cells) if not is_numeric(cell) and i >= labelled]
        layouts.add((named[0], len(cells) - named[-1]) if named else None)
        if not named or len(layouts) > 1 or any(map(is_numeric, cells[named[0] : named[-1]])):
            raise InputError(
                f"{place}: its numbers may be components, ranks or probabilities; "
                "put a header such as 'id, probability, cut set' above the list"
            )
        entries.append(_Entry(place, cells[0] if named[0] else "", cells[named[0] : named[-1] + 1]))
    if any(layout != (0, 1) for layout in layouts) or labelled:
        notes.append("the list has no header, so its numbers are taken for ranks or probabilities")
    return entries


def _cutsets(entries: list[_Entry], notes: list[str]) -> list[list[str]]:
    packed = all(len(entry.events) == 1 for entry in entries)
    numeric_names = any(entry.events and entry.events[0].isdigit() for entry in entries)
    cutsets, negated = [], 0
    for place, _, events in entries:
        with at(place):
            names = [str(readable(event)) for event in events]
            if packed:
                names = re.split(r"[,;]|\s[*&]\s", names[0].strip("{}"))
            names = [name.strip() for name in names if name.strip()]
            if any("\n" in name for name in names):
                raise InputError("a name runs over several lines; is a quotation mark missing?")
            for name in filter(is_numeric, names):
                if not (name.isdigit() and (numeric_names or packed)):
                    raise InputError(f"{name!r} is a figure, but stands among the components")
            # SAPHIRE marks with a slash an event that must not occur, which needs no tests.
            cutsets.append([name for name in names if not name.startswith("/")])
            negated += len(names) - len(cutsets[-1])
            if not cutsets[-1]:
                raise InputError("this cut set has no components")
    if packed and any(len(cutset) > 1 for cutset in cutsets):
        notes.append("each cut set stands in one cell, which is split at commas and semicolons")
    if negated:
        notes.append(f"{negated:,} events marked '/' as successes are left out of their cut sets")
    return cutsets


def _check_complete(grid: Grid, entries: list[_Entry], ranked: bool, notes: list[str]) -> None:
    stated = [
        int("0" + figure.replace(",", ""))
        for line in grid.lines
        for match in map(_DISPLAYING.search, line.cells)
        if match
        for figure in filter(None, match.groups())
    ]
    numbers = [int(e.number) for e in entries if e.number.isdecimal() and len(e.number) < 16]
    total = max([*stated, *(numbers if ranked else ()), 0])
    if total > len(entries):
        raise InputError(
            f"the list is incomplete: it holds {len(entries):,} of its {total:,} cut sets, "
            "and a bound from it could be too small; export all of them"
        )
    if not ranked and len(set(numbers)) < len(numbers):
        raise InputError("two cut sets have the same number; give each cut set one row")
    if max(numbers, default=0) > len(entries):
        notes.append(
            f"the {len(entries):,} cut sets are numbered up to {max(numbers):,}; are some missing?"
        )
    asides = [cell for line in grid.lines[:_MOST_TITLE_LINES] for cell in line.cells[:1]]
    if cutoff := next((c for c in asides if re.search(r"(?i)truncat|\bcut.?off\W+\d", c)), None):
        notes.append(f"the list says {cutoff!r}, so it may be cut off")
