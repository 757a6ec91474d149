"""`protrel reproduce`: the papers' figures beside ours."""

import textwrap
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from protrel.cli.printing import Format, print_json
from protrel.cli.relay_options import Output

if TYPE_CHECKING:
    from protrel.validation.cases import Case, Comparison

_WIDTH = 80
_ROW = "{:<36}{:>12}{:>13}{:>10} {}"


def reproduce(
    papers: Annotated[
        list[str] | None, typer.Argument(help="Only these, such as grimes. Default: all.")
    ] = None,
    output: Output = Format.table,
) -> None:
    """Compute the published results and set them side by side. Exits with 1 on a mismatch."""
    from protrel.validation.cases import find_cases

    found: list[tuple[Case, Comparison]] = []
    for case in find_cases(papers or ()):
        comparisons = case.compare()
        if output is Format.table:
            if not found or found[-1][0].paper != case.paper:
                _print_heading(case)
            _print_case(case, comparisons)
        found += [(case, comparison) for comparison in comparisons]
    mismatches = sum(not comparison.matches for _, comparison in found)
    if output is Format.json:
        records = [
            {
                "paper": case.paper,
                "case": case.name,
                **asdict(c),
                "difference": c.difference,
                "matches": c.matches,
                "inputs_inferred": bool(case.inferred),
            }
            for case, c in found
        ]
        print_json(records)
    else:
        misprints = sum(comparison.corrected is not None for _, comparison in found)
        print(f"{len(found) - mismatches} of {len(found)} figures match.")
        if inferred := sum(bool(case.inferred) for case, _ in found):
            print(f"{inferred} of them, marked †, rest on inputs inferred from those same figures.")
        if misprints:
            print(f"Misprints and rounding slips ({misprints}, marked *) were compared as corrected.")
    if mismatches:
        raise typer.Exit(1)


def _print_heading(case: "Case") -> None:
    print(textwrap.fill(f"{case.paper}: {case.source}", _WIDTH))
    print("=" * _WIDTH)
    print(_ROW.format("", "published", "computed", "diff., %", "").rstrip())


def _print_case(case: "Case", comparisons: list["Comparison"]) -> None:
    allowed = "" if case.tolerance is None else f" (to {100 * case.tolerance:g} %)"
    print(textwrap.fill(case.name + allowed, _WIDTH))
    for c in comparisons:
        marks = "*" * bool(c.corrected) + "†" * bool(case.inferred)
        verdict = f"ok {marks}".rstrip() if c.matches else "MISMATCH"
        difference = f"{100 * c.difference:+z.4f}"
        print(_ROW.format(f"  {c.figure}", c.published, f"{c.computed:.7g}", difference, verdict))
        if c.corrected:
            _print_footnote(f"* Read {c.corrected}. {c.note}")
    if case.inferred:
        _print_footnote(f"† {case.inferred}")
    if case.note:
        print(textwrap.fill(case.note, _WIDTH, initial_indent="  ", subsequent_indent="  "))
    print()


def _print_footnote(text: str) -> None:
    print(textwrap.fill(text, _WIDTH, initial_indent="    ", subsequent_indent="      "))
