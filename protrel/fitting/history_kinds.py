"""What the rows of an outage history are: faults, planned outages, or failures of protection."""

import re
from collections.abc import Iterable

import numpy as np

from protrel.arrays import Flags, Floats
from protrel.errors import Problem
from protrel.relays.records import rows_text, warn
from protrel.tables.misspellings import renaming_remedy
from protrel.tables.table import Table
from protrel.tables.text import first_few
from protrel.tables.words import keyword, loose_name

PERMANENT = "permanent"
TEMPORARY = "temporary"
PLANNED = "planned"
MINUTE_H = 1 / 60
MOST_CAUSES_NAMED = 10
_FORCED = "forced"
_KIND_WORDS = {
    _FORCED: "forced f unplanned unscheduled fault automatic auto emergency sustained permanent",
    PLANNED: "planned p plan scheduled maintenance",
    TEMPORARY: "temporary momentary transient",
}
_KINDS = {
    word + ending: kind
    for kind, words in _KIND_WORDS.items()
    for word in words.split()
    for ending in ("", "_outage", "_fault")
}
_PLANNED_CAUSE = re.compile(r"(planned|scheduled|routine)\b|(\w+ )?maintenance( works?| outage)?$|plan$")
_NOT_PLANNED = re.compile(r"\b(un\w+|forced|emergency|corrective|poor|no|error|mistake|fault|trip\w*)\b")
_WRONG_TRIP = re.compile(
    r"\b(spurious|unwanted|sympath\w+|over ?trip\w*|non ?selective"
    r"|(false|nuisance|unnecessary|backup) trip\w*)\b"
)
_MISOPERATION = re.compile(
    rf"{_WRONG_TRIP.pattern}|\b(m(is|al) ?op\w*|incorrect operation|(missed|slow) trip\w*|fail\w* to trip)\b"
)
_RELAY = r"(protection|protective|relay\w*)( (system|equipment|scheme|relays?))*"
_PROTECTION_FAILURE = re.compile(
    rf"^(\w+ )?{_RELAY}$|\b{_RELAY} (fault|problem|trouble)\b"
    rf"|^(?=.*\b{_RELAY}\b).*\b(fail\w*|faulty|error|defect\w*|malfunction\w*|incorrect|wrong|setting|test)"
)
_BLAME = (
    rf"({_RELAY} )?({_MISOPERATION.pattern})( trip\w*)?"
    rf"|{_RELAY} (fail\w*|fault|problem|trouble|(setting )?error|defect|malfunction|related)"
)
_DENIAL = re.compile(
    r"\b(no|not|non|nor|never|without|[a-z]+n t)( (an?|any|the|due to|caused by|(sign|evidence) of))* "
    rf"({_BLAME}|{_RELAY}$)\b"
    rf"|\b({_BLAME})( (is|was))? (ruled out|excluded|not (found|suspected)|no$|none$)"
)
_NO_TRIP = re.compile(
    r"\b((missed|slow) trip\w*|(fail\w* to|slow to|not|[a-z]+n t) (trip|operate|open|clear)|stuck"
    rf"|({_RELAY}|breaker|cb) fail\w*)\b"
)
_FAULT = re.compile(
    r"\b(trees?|vegetation|lightning|storm|wind|ice|icing|snow|birds?|animals?|crane|vehicle"
    r"|excavat\w+|dig\w* in|flashover|short circuit|(wild|bush)?fire"
    r"|(cable|line|joint|insulat\w+|winding|bushing|conductor) fail\w*"
    rf"|(?<!relay )(?<!protection )fault(?! {_RELAY}))\b"
)
_NO_FAULT_HERE = re.compile(
    r"\b((no|without|than)( a)? fault|adjacent|neighbo\w+|external|downstream|upstream"
    r"|(an)?other (line|circuit))\b"
)
# Protection that only did its work, or that is of another kind
_NOT_ITS_FAILURE = re.compile(
    r"\b(correct(ly)?|cleared|tripped by|cathodic|corrosion|fire|lightning|surge|buchholz|gas"
    r"|(cable|line|joint|insulat\w+|winding|bushing|conductor) fail\w*)\b"
)
_MAY_BE_PROTECTION = re.compile(
    r"\b(prote[czg]\w*|rela[iy]\w*|schutz\w*|stuck|(breaker|cb) (fail|did not)\w*|\w+schutz)\b"
)


def read_kinds(table: Table, duration_h: Floats) -> list[str]:
    """A row without a kind is forced, unless its cause says that it was planned."""
    _refuse_unread_kinds(table)
    kinds = []
    assumed = []
    given = table.choices("kind", _KINDS)
    flags = table.flags(PLANNED)
    causes = table.texts("cause")
    planned_causes = {cause for cause in set(causes) if cause and _is_planned(cause)}
    for position, flag in enumerate(flags):
        stated = given[position]
        if flag is not None and stated and flag != (stated == PLANNED):
            table.report(
                position, PLANNED, "this contradicts the kind of the outage", "Correct one of the two."
            )
        is_planned = causes[position] in planned_causes if flag is None else flag
        kind = stated or (PLANNED if is_planned else _FORCED)
        if kind == _FORCED:
            kind = TEMPORARY if duration_h[position] < MINUTE_H else PERMANENT
            if ("kind" in table or PLANNED in table) and not stated and flag is None:
                assumed.append(table.row_numbers[position])
        kinds.append(kind)
    if assumed:
        warn(table.name, f"an outage with no kind is taken to be forced ({rows_text(assumed)}).")
    return kinds


def caused_by_protection(table: Table, listed: Iterable[str] | None) -> Flags:
    """Whether each row's cause is a failure of protection: one of those listed, or else by its words."""
    causes = table.texts("cause")
    distinct = {cause for cause in causes if cause}
    if listed is not None:
        wanted = set(map(loose_name, listed))
        chosen = {cause for cause in distinct if loose_name(cause) in wanted}
    else:
        chosen = set(filter(_is_protection_failure, distinct))
        unsure = [repr(cause) for cause in sorted(distinct - chosen) if _may_be_protection_failure(cause)]
        if unsure:
            warn(
                table.name,
                f"the causes {first_few(unsure, MOST_CAUSES_NAMED)} are not taken as failures of protection."
                " If some are, list every such cause in protection_causes.",
            )
    return np.array([cause in chosen for cause in causes], bool)


def _words(cell: object) -> str:
    return keyword(cell).replace("_", " ")


def _is_planned(cause: str) -> bool:
    return bool(_PLANNED_CAUSE.match(_words(cause)) and not _NOT_PLANNED.search(_words(cause)))


def _is_protection_failure(cause: str) -> bool:
    # A denial ends with its clause: "reclosed: no, misoperation" denies none.
    clauses = (_DENIAL.sub("", _words(clause)) for clause in re.split(r"[,;.()]| - ", cause))
    words = _words(" ".join(clauses))
    # Protection that fails to clear a fault did not cause it.
    is_own_fault = _FAULT.search(words) and not (_NO_FAULT_HERE.search(words) or _WRONG_TRIP.search(words))
    if is_own_fault and _NO_TRIP.search(words):
        return False
    is_named = _PROTECTION_FAILURE.search(words) and not _NOT_ITS_FAILURE.search(_words(cause))
    return bool(_MISOPERATION.search(words) or is_named)


def _may_be_protection_failure(cause: str) -> bool:
    words = _words(cause)
    is_mentioned = _MAY_BE_PROTECTION.search(words) and not _NOT_ITS_FAILURE.search(words)
    return bool(_MISOPERATION.search(words) or _NO_TRIP.search(words) or is_mentioned) and not _is_planned(
        cause
    )


def _refuse_unread_kinds(table: Table) -> None:
    """Planned outages and misoperations would count as faults if the column that marks them were skipped."""
    for label, cells in table.unread.items():
        words = {_words(cell) for cell in set(map(str, cells))}
        meant = None
        if "kind" not in table and PLANNED not in table and any(map(_is_planned, words)):
            meant = (
                "kind" if {word.replace(" ", "_") for word in words - {"none"}} <= _KINDS.keys() else "cause"
            )
        elif any(map(_is_protection_failure, set(map(str, cells)))):
            meant = "cause"
        if meant and meant not in table:
            remedy = renaming_remedy(label, meant)
            table.problems.append(Problem("unknown column", remedy, table.name, None, label))
