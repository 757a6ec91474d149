"""The published figures under cases/reproductions, and how near the computed ones come."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from protrel.bundled import bundled_folder
from protrel.errors import InputError, Problem, raise_if_any, suggest
from protrel.validation.recipes import RECIPES

_ROUNDING_OF_FLOATS = 1e-12


@dataclass(frozen=True)
class Comparison:
    """One figure. `corrected` is what a misprinted one should have been, and is what must be matched."""

    figure: str
    published: str
    corrected: str | None
    computed: float
    tolerance: float
    note: str

    @property
    def difference(self) -> float:
        """The computed figure less the one to match, as a share of that."""
        expected = float(Fraction(self.corrected or self.published))
        return (self.computed - expected) / expected if expected else self.computed

    @property
    def matches(self) -> bool:
        """Whether the computed figure is within the tolerance. NaN is not."""
        return abs(self.computed - float(Fraction(self.corrected or self.published))) < self.tolerance


@dataclass(frozen=True)
class Case:
    """One calculation, and the figures that a paper gives for it."""

    paper: str
    source: str
    name: str
    recipe: str
    inputs: dict[str, Any]
    published: dict[str, Any]
    tolerance: float | None = None
    note: str = ""
    inferred: str = ""  # if inputs were inferred from the published figures: which, and what that means

    def compare(self) -> list[Comparison]:
        """Run the calculation and set each result beside its published figure."""
        computed = RECIPES[self.recipe](**self.inputs)
        comparisons = []
        for figure, entry in self.published.items():
            marked = entry if isinstance(entry, dict) else {"printed": entry}
            printed = str(marked["printed"])
            corrected = marked.get("corrected")
            tolerance = self._tolerance(corrected or printed)
            value = float(computed[figure])
            comparisons.append(
                Comparison(figure, printed, corrected, value, tolerance, marked.get("note", ""))
            )
        return comparisons

    def _tolerance(self, figure: str) -> float:
        """The case's own, as a share; else one unit of the last digit, since the papers often truncate."""
        if self.tolerance is None and "/" not in figure:
            return float(10.0 ** int(Decimal(figure).as_tuple().exponent))
        return abs(float(Fraction(figure))) * (self.tolerance or _ROUNDING_OF_FLOATS)


def find_cases(papers: Iterable[str] = ()) -> list[Case]:
    """The cases of these papers, each named as its file is; without any, of all."""
    folder = bundled_folder("cases") / "reproductions"
    files = {path.stem: path for path in sorted(folder.glob("*.toml"))}
    if not files:
        raise InputError(Problem("no cases were found", "Install protrel again.", str(folder)))
    chosen = list(dict.fromkeys(papers)) or list(files)
    raise_if_any(Problem(f"unknown paper {p!r}", suggest(p, files)) for p in chosen if p not in files)
    contents = {paper: tomllib.loads(files[paper].read_text(encoding="utf-8")) for paper in chosen}
    return [
        Case(paper, content["source"], **case)
        for paper, content in contents.items()
        for case in content["case"]
    ]
