"""Which column plays which role. One does only if the user says so, or its name plainly does."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from bayesgof_py.io.tables.columns import Column, Table
from bayesgof_py.io.tables.grid import cell_text, keyword, listed, name_key
from bayesgof_py.io.tables.layout import ROW_NAMES
from bayesgof_py.io.tables.names import KINDS, kind_of

# For each family, what y holds, and the roles of which at most one stands beside it.
OUTCOMES = {"Binomial": "successes", "Normal": "estimate", "Poisson": "count", "Exponential": "waiting time"}
SIZES = {"Binomial": ("trials", "failures"), "Normal": ("se", "variance"), "Poisson": ("exposure",), "Exponential": ()}
FAMILY_OF = {role: family for family, roles in SIZES.items() for role in roles}
_PAIRED = ("Binomial", "Normal")

# The kinds of name that fill a role unasked. The first group that the table has decides, and must have one column.
_OUTCOME_KINDS = {
    "Binomial": ["y", "successes count cases"],
    "Normal": ["y yi", "effect", "mean"],
    "Poisson": ["y", "successes count cases", "failures"],
    "Exponential": ["y", "wait"],
}
# These hold y only in a table that has no column of unknown meaning beside them.
_LIKELY_OUTCOME_KINDS = {
    "Binomial": "tally x yi",
    "Normal": "measure share x",
    "Poisson": "tally x yi level",
    "Exponential": "span x yi",
}
_SIZE_KINDS = {
    "Binomial": [("trials", "trials n"), ("trials", "size population"), ("failures", "failures"), ("trials", "cases")],
    "Normal": [("se", "se"), ("variance", "variance")],
    "Poisson": [("exposure", "exposure"), ("exposure", "population")],
    "Exponential": [],
}
# The kinds of name that contradict a role.
_SPREADS = "se, variance, square, precision, statistic, id"
_NOT_A_SPREAD = "precision, statistic, id, y, yi, effect, weight, frequency, trials, n, size, exposure"
_NOT_A_COUNT = f"{_SPREADS}, sd, share, p, log exposure"
_CONTRADICTING = {
    "estimate": _SPREADS,
    "successes": f"{_NOT_A_COUNT}, effect, exposure, trials",
    "count": f"{_NOT_A_COUNT}, effect, exposure",
    "waiting time": f"{_SPREADS}, frequency, status",
    "se": f"{_NOT_A_SPREAD}, variance, square",
    "variance": f"{_NOT_A_SPREAD}, se, sd",
    "trials": f"{_NOT_A_COUNT}, y, successes, failures, frequency, exposure",
    "failures": f"{_NOT_A_COUNT}, y, trials, n, size, population, frequency, exposure",
    "exposure": f"{_NOT_A_COUNT}, y, successes, frequency",
    "weights": f"{_NOT_A_COUNT}, y, trials, exposure",
}
_RIGHT_ROLE = {
    **{role: role for role in FAMILY_OF},
    **dict.fromkeys(("y", "yi", "effect", "successes"), "y"),
    **dict.fromkeys(("n", "size", "population"), "trials"),
    "square": "variance",
    "frequency": "weights",
    "weight": "weights",
}
_REMEDIES = {
    "share": "give the counts themselves, with their trials or exposures",
    "p": "give the counts themselves, with their trials or exposures",
    "log exposure": "give a column of the exposures themselves",
    "precision": "give a column of the standard errors or variances",
    "statistic": "give a column of the estimates, and one of their standard errors",
    "sd": "give a column of standard errors (for a mean, the deviation over the root of the sample size)",
    "status": "censored times cannot be fitted",
}
# The kinds of name that would change a family's answer, with the roles in which they would.
_FREQUENCIES = {"frequency": ["weights"], "weight": ["weights"]}
_TELLING: dict[str, dict[str, list[str]]] = {
    "Binomial": _FREQUENCIES | {"tally": ["weights"]},
    "Normal": _FREQUENCIES,
    "Poisson": _FREQUENCIES
    | {"tally": ["weights"], "n": ["exposure", "weights"], "size": ["exposure", "weights"]}
    | {kind: ["exposure"] for kind in ("exposure", "log exposure", "population", "span", "trials")},
    "Exponential": _FREQUENCIES | {"tally": ["weights"], "n": ["weights"], "status": [], "successes": []},
}
# What R, pandas and readr call a column of row numbers that they have read back.
_ROW_NUMBER_NAMES = (ROW_NAMES, "Unnamed: 0", "...1")


def purpose(family: str, role: str) -> str:
    """A role in words."""
    return OUTCOMES[family] if role == "y" else "standard error" if role == "se" else role


@dataclass(frozen=True)
class Request:
    """The columns that the user named: by role, in order (`columns`), as covariates, and for no role (`others`)."""

    family: str
    by_role: Mapping[str, Column]
    columns: Sequence[Column] = ()
    others: Sequence[Column] = ()
    covariates: Sequence[Column] = ()
    named: dict[str, Column] = field(init=False)

    def __post_init__(self) -> None:
        family = self.family
        for role in self.by_role:
            if FAMILY_OF.get(role, family) != family:
                raise ValueError(f"{role}: belongs to the {FAMILY_OF[role]} family, not the {family}; leave it out.")
        ordered = ["y", *SIZES[family][: family in _PAIRED]]
        ordered = ordered[:1] if len(self.columns) == 1 and self.by_role.keys() & FAMILY_OF else ordered
        if self.columns and len(self.columns) != len(ordered):
            raise ValueError(
                f"columns: the {family} family takes {len(ordered)} "
                f"({', '.join(purpose(family, role) for role in ordered)}), not {len(self.columns)}."
            )
        given = [*self.by_role, *ordered[: len(self.columns)]]
        if given.count("y") > 1 or sum(role in FAMILY_OF for role in given) > 1:
            clashing = [role for role in self.by_role if role != "weights"] + ["columns"] * bool(self.columns)
            raise ValueError(f"{', '.join(f'{name}=' for name in clashing)} name one role twice; leave one out.")
        object.__setattr__(self, "named", dict(zip(ordered, self.columns, strict=False)) | dict(self.by_role))


def covariate(table: Table, term: Column) -> tuple[int, bool]:
    """A covariate's position, and whether its logarithm is meant, as in log(patients)."""
    logarithm = re.fullmatch(r"\s*log\((.+)\)\s*", str(term))
    if logarithm is None or name_key(term) in map(name_key, table.names):
        return table.position(term), False
    return table.position(logarithm[1]), True


def _taken(table: Table, request: Request, roles: Mapping[str, int]) -> set[int]:
    """The columns that are spoken for. A covariate may still be the size of the studies."""
    sizes = " ".join(kinds for _, kinds in _SIZE_KINDS[request.family]).split()
    covariates = [covariate(table, term)[0] for term in request.covariates]
    others = [*map(table.position, request.others), *(p for p in covariates if _kind(table, p) not in sizes)]
    return {*roles.values(), *others}


def family_of(roles: Collection[str]) -> str:
    """The family that the named roles belong to."""
    for role in roles:
        if role in FAMILY_OF:
            return FAMILY_OF[role]
    raise ValueError(
        "family: is not known; pass trials= for successes, se= or variance= for estimates, exposure= or "
        'family="poisson" for counts, or family="exponential" for waiting times.'
    )


def _numbers_rows(table: Table, place: int) -> bool:
    if table.names[place] != "X":
        return table.names[place] in _ROW_NUMBER_NAMES
    sample = list(map(cell_text, table.columns[place].sample))
    return place == 0 and len(table.names) > 1 and sample == list(map(str, range(1, len(sample) + 1)))


def _kind(table: Table, place: int) -> str | None:
    kind = "id" if _numbers_rows(table, place) else kind_of(table.names[place])
    # Without a zero among them, the levels of table() may as well be the units' ids.
    return None if kind == "level" and "0" not in map(cell_text, table.columns[place].sample) else kind


def _free_kinds(table: Table, taken: Collection[int]) -> dict[int, str | None]:
    """The kinds of the columns that could take a role. A column called y could, however few numbers it has."""
    kinds = {place: _kind(table, place) for place in range(len(table.names)) if place not in taken}
    return {place: kind for place, kind in kinds.items() if place in table.numeric or kind in ("y", "yi")}


def _only(table: Table, family: str, role: str, kinds: str, free: Mapping[int, str | None]) -> int | None:
    found = [place for place, kind in free.items() if kind in kinds.split()]
    if len(found) > 1:
        names = [table.names[place] for place in found]
        choice = names[0] if names.count(names[0]) == 1 else str(found[0] + 1)
        both = f"columns {found[0] + 1} and {found[1] + 1} are both named {names[0]!r}, so " * (choice != names[0])
        raise ValueError(
            f"{table.origin.name}: {both}any of {listed(names)} may hold the {purpose(family, role)}; "
            f"name one, as in {keyword(role, choice)}."
        )
    return found[0] if found else None


def _unknown(table: Table, family: str, roles: dict[str, int], free: Mapping[int, str | None]) -> ValueError:
    lacking = ["y"] * ("y" not in roles)
    if family in _PAIRED and not roles.keys() & FAMILY_OF:
        lacking.append(SIZES[family][0])
    kinds = {table.names[place]: kind for place, kind in free.items() if place not in roles.values() and kind != "id"}
    spare = [name for name, kind in kinds.items() if kind != "frequency"] or list(kinds)
    flags = " and ".join(f"{role}=COLUMN" for role in lacking)
    if len(spare) == len(lacking) and (lacking == ["y"] or not any(map(kinds.get, spare))):
        meant = dict(zip(lacking, spare, strict=True))
        meant |= dict(zip(["weights"], [name for name in kinds if name not in spare], strict=False))
        flags += f", as in {', '.join(keyword(role, name) for role, name in meant.items())}"
    other = f" There is also {SIZES[family][1]}=COLUMN." if lacking[-1] != "y" else ""
    remarks = [
        f" {name!r} holds {KINDS[kind][0]}: {_REMEDIES[kind]}."
        for name, kind in kinds.items()
        if kind in ("sd", "share") and (kind == "sd") == (family == "Normal")
    ]
    return ValueError(
        f"{table.origin.name}: which column{'s hold' if len(lacking) > 1 else ' holds'} the "
        f"{' and the '.join(purpose(family, role) for role in lacking)}? It has {listed(table.names)}; "
        f"pass {flags}.{other}{''.join(remarks[:1])}"
    )


def assign(table: Table, request: Request) -> dict[str, int]:
    """The position of the column for each role, y first."""
    family = request.family
    roles = {role: table.position(column) for role, column in request.named.items()}
    if len(set(roles.values())) < len(roles):
        raise ValueError(f"{table.origin.name}: one column is given twice; each role needs its own.")
    free = _free_kinds(table, _taken(table, request, roles))
    # Whoever names some columns and not the exposure may not want it: `check` then asks.
    if not roles.keys() & FAMILY_OF and (family in _PAIRED or not roles):
        has_outcome = "y" in roles or any(kind in ("y", "successes", "count") for kind in free.values())
        for role, kinds in _SIZE_KINDS[family]:
            if (kinds != "cases" or has_outcome) and (place := _only(table, family, role, kinds, free)) is not None:
                roles[role] = place
                del free[place]
                break
    for kinds in _OUTCOME_KINDS[family]:
        if "y" not in roles and (place := _only(table, family, "y", kinds, free)) is not None:
            roles["y"] = place
    if "y" not in roles and None not in free.values():
        place = _only(table, family, "y", _LIKELY_OUTCOME_KINDS[family], free)
        roles |= {} if place is None else {"y": place}
    columns = [place for place in range(len(table.names)) if not _numbers_rows(table, place)]
    if "y" not in roles and len(columns) == 1 and columns[0] in free:
        roles["y"] = columns[0]
    if "y" not in roles or (family in _PAIRED and not roles.keys() & FAMILY_OF):
        raise _unknown(table, family, roles, free)
    free.pop(roles["y"], None)
    if not request.named and (place := _only(table, family, "weights", "frequency", free)) is not None:
        roles["weights"] = place
    return dict(sorted(roles.items(), key=lambda item: (item[0] != "y", item[0] == "weights")))


def _advice(table: Table, family: str, roles: Mapping[str, int], role: str, place: int, kind: str) -> str:
    """The flags that put a column where its name says that it belongs."""
    if kind not in _RIGHT_ROLE:
        return _REMEDIES.get(kind, "name another column")
    right = "exposure" if family == "Poisson" and _RIGHT_ROLE[kind] == "trials" else _RIGHT_ROLE[kind]
    flags = [keyword(right, table.names[place])]
    if role in FAMILY_OF and right in FAMILY_OF:
        flags.insert(0, keyword("y", table.names[roles["y"]]))
    if FAMILY_OF.get(right, family) != family:
        flags.insert(0, keyword("family", FAMILY_OF[right].lower()))
    return f"pass {', '.join(flags)} instead"


def _check_name(
    table: Table, request: Request, roles: Mapping[str, int], role: str, unused: Collection[str | None]
) -> None:
    family, place = request.family, roles[role]
    name, kind = table.names[place], _kind(table, place)
    if kind is None:
        return
    use = purpose(family, role)
    said = f"{table.origin.name}: column {name!r} holds {KINDS[kind][0]}, by its name, not the {use}"
    contradicts = kind in _CONTRADICTING[use if role == "y" else role].split(", ")
    if role == "y" and kind == "frequency":
        contradicts |= any(other in unused for other in ("y", "level", "count", "successes", "x"))
    is_deviation = role == "se" and kind == "sd"
    if contradicts or (is_deviation and any(other in unused for other in ("n", "trials", "size", "tally"))):
        if str(request.by_role.get(role)) != str(place + 1):
            raise ValueError(
                f"{said}; {_advice(table, family, roles, role, place, kind)}. "
                f"If the name misleads, give the column's number: {role}={place + 1}."
            )
    elif not is_deviation:
        return
    table.record.notes.append(f"{said}, but was used as asked.")


def _matters(table: Table, family: str, roles: Mapping[str, int], place: int, kind: str) -> bool:
    """Whether the cells bear out a name that would change the answer, and no other column does that already."""
    sample = set(map(cell_text, table.columns[place].sample)) - {""}
    if not (uses := _TELLING[family][kind]):
        return len(sample) in (1, 2, 3) and (kind == "status" or sample <= {"0", "1", "TRUE", "FALSE", "True", "False"})
    if place not in table.numeric:  # "1250 years" is an exposure, and "high" is not
        return kind in ("exposure", "frequency") and 2 * sum(text[0].isdigit() for text in sample) > len(sample)
    if uses[0] in roles:
        used = _kind(table, roles[uses[0]])
        return (kind == "frequency" and used != kind) or (kind == "span" and used == "population")
    # A forest plot's weights follow from the standard errors.
    return kind != "weight" or family != "Normal" or all(map(str.isdecimal, sample))


def check(table: Table, request: Request, roles: Mapping[str, int]) -> None:
    """Refuse a name that contradicts its role, and an unused column whose name says that it changes the answer."""
    family = request.family
    taken = _taken(table, request, roles)
    unused = _free_kinds(table, taken)
    for role in roles:
        _check_name(table, request, roles, role, unused.values())
    for place, name in enumerate(table.names):
        kind = _kind(table, place) or ""
        if place in taken or kind not in _TELLING[family] or not _matters(table, family, roles, place, kind):
            continue
        uses = [use for use in _TELLING[family][kind] if use not in roles]
        kind = kind if _TELLING[family][kind] else "status"
        flags = "pass " + " or ".join(keyword(use, name) for use in uses) if uses else "multiply it into the one in use"
        raise ValueError(
            f"{table.origin.name}: column {name!r} was not used, but by its name it holds "
            f"{KINDS[kind][0]}, which would change the answer; "
            f"{_REMEDIES.get(kind, flags)}. To fit without it, pass {keyword('ignore', name)}."
        )


def rival(table: Table, request: Request, roles: Mapping[str, int]) -> tuple[str, int] | None:
    """The failures beside trials that were taken unasked, or the variances beside such standard errors."""
    if request.family not in _PAIRED:
        return None
    first, second = SIZES[request.family]
    free = _free_kinds(table, _taken(table, request, roles))
    found = [place for place, kind in free.items() if kind == second]
    return (second, found[0]) if first in roles and first not in request.named and len(found) == 1 else None
