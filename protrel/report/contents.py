"""What a report is made from: a result and, beside it, any studies of upgrades and of uncertain inputs."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from protrel.errors import InputError, Problem, printable, raise_if_any
from protrel.planning.plan import Plan
from protrel.study.basis import difference
from protrel.study.explaining.summary import currency_of
from protrel.study.result import Result
from protrel.tables.reader import is_conversion_note

SAVED = "ens_saved_mwh_per_year"
NET_VALUE = "net_present_value"
SAVED_ERROR = "ens_saved_std_error_mwh_per_year"
# The function that gives each table of upgrades, and the columns by which it is known.
_UPGRADE_TABLES = {
    "comparison": ("compare", {SAVED, "ens_mwh_per_year", "cost"}),
    "ranking": ("rank", {SAVED, "element_type", "element_index", "side", "name", "bus"}),
    "budget_curve": ("budget_curve", {SAVED, "budget", "cost"}),
    "sweep": ("sweep", {"ens_mwh_per_year", "saifi_per_year"}),
    "sensitivity": ("sensitivity", {"elasticity"}),
    "uncertainty": ("uncertainty", {"ens_p50_mwh_per_year", "best_prob"}),
}
DISCOUNTING = ("discount_rate", "life_years")


def check_kind(name: str, value: object, kind: type, function: str, fits: bool = True) -> None:
    """Refuse an argument that is not what `function` of protrel gives."""
    if not (isinstance(value, kind) and fits):
        message = f"this {type(value).__name__} cannot be the {name.replace('_', ' ')}"
        raise InputError(Problem(message, f"Give what protrel.{function} returns.", "report"))


def check_result(result: object) -> None:
    """Refuse anything but a result."""
    check_kind("result", result, Result, "run")


def check_upgrade_table(name: str, frame: object) -> None:
    """Refuse what is not the table of that name."""
    function, columns = _UPGRADE_TABLES[name]
    check_kind(name, frame, pd.DataFrame, function, columns <= set(getattr(frame, "columns", ())))


@dataclass(frozen=True, eq=False)
class Contents:
    """The checked arguments of `to_html`."""

    result: Result
    comparison: pd.DataFrame | None = None
    ranking: pd.DataFrame | None = None
    plan: Plan | None = None
    budget_curve: pd.DataFrame | None = None
    sweep: pd.DataFrame | None = None
    sensitivity: pd.DataFrame | None = None
    uncertainty: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        problems: list[Problem] = []
        for name, value in vars(self).items():
            try:
                if name == "result":
                    check_result(value)
                elif name == "plan" and value is not None:
                    check_kind(name, value, Plan, "plan")
                elif value is not None:
                    check_upgrade_table(name, value)
            except InputError as error:
                problems += error.problems
        raise_if_any(problems)

    def labelled(self, title: object, author: object, currency: object) -> "Contents":
        """The same with these texts in place of the result's own, where they are not None."""
        given = {"title": title, "author": author, "currency": currency}
        raise_if_any(
            Problem(f"{name} cannot be {text!r}", "Give a text.", "report")
            for name, text in given.items()
            if not isinstance(text, str | None)
        )
        if not (texts := {name: text for name, text in given.items() if isinstance(text, str)}):
            return self
        plan = self.plan
        changes: dict[str, Any] = dict(texts)
        if "currency" in texts:
            changes["settings"] = self.result.settings | {"currency": changes.pop("currency")}
            if plan is not None:
                plan = replace(plan, currency=texts["currency"])
        frames = {name: getattr(self, name) for name in _UPGRADE_TABLES}
        if "currency" in texts:
            frames = {name: _in_currency(frame, texts["currency"]) for name, frame in frames.items()}
        return Contents(replace(self.result, **changes), plan=plan, **frames)

    @property
    def currency(self) -> str:
        """The label of money; empty if none was given."""
        return currency_of(self.result)

    @property
    def warnings(self) -> list[str]:
        """Those of the result and of every other study, each once."""
        found = [text for text in self._messages() if not is_conversion_note(text)]
        return [*self.mismatches.values(), *found]

    @property
    def conversions(self) -> list[str]:
        """What was converted as the data were read, which is on record but is no cause for doubt."""
        return list(filter(is_conversion_note, self._messages()))

    def _messages(self) -> list[str]:
        found = [*self.result.warnings, *(self.plan.warnings if self.plan else ())]
        for frame in self.tables().values():
            found += frame.attrs.get("warnings", ())
        return list(dict.fromkeys(found))

    @property
    def mismatches(self) -> dict[str, str]:
        """By table: a warning if it was made with other settings or data than the rest."""
        found = {}
        tables = self.tables()
        for name in (name for name in (*_UPGRADE_TABLES, "plan") if name in tables):
            attrs = tables[name].attrs
            differing = difference(attrs.get("basis", {}), self.result._basis)
            if name == "uncertainty" and self.comparison is not None and len(tables[name]) > 1:
                differing = differing or difference(_discounting(attrs), _discounting(self.comparison.attrs))
            if differing:
                found[name] = printable(
                    f"The {name.replace('_', ' ')} does not belong with the rest of this report: it was made"
                    f" with {differing}. Run all the studies on the same network, with the same settings."
                )
        return found

    @property
    def default_elasticities(self) -> dict[str, float]:
        """By input: the elasticity of the part of it that rests on defaults. Empty without a sensitivity."""
        if self.sensitivity is None or "sensitivity" in self.mismatches:
            return {}
        parts = self.sensitivity.elasticity * self.sensitivity.get("default_share", 1)
        return dict(parts.groupby(level="name").sum())

    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table, by the name of its file and sheet."""
        upgrades = {
            "comparison": self.comparison,
            "comparison_load_points": getattr(self.comparison, "load_points", None),
            "ranking": self.ranking,
            "plan": None if self.plan is None else self.plan.table,
            "budget_curve": self.budget_curve,
            "sweep": self.sweep,
            "sensitivity": self.sensitivity,
            "uncertainty": self.uncertainty,
        }
        return self.result.tables() | {name: frame for name, frame in upgrades.items() if frame is not None}


def _discounting(attrs: Mapping[str, Any]) -> dict[str, str]:
    return {
        name: "none" if attrs[name] is None else f"{attrs[name]:g}" for name in DISCOUNTING if name in attrs
    }


def _in_currency(frame: pd.DataFrame | None, currency: str) -> pd.DataFrame | None:
    """A copy whose charts have this label of money. A plain copy would lose a comparison's `load_points`."""
    if frame is None:
        return None
    labelled = type(frame)(frame)
    labelled.attrs = frame.attrs | {"currency": currency}
    if hasattr(frame, "load_points"):
        labelled.load_points = frame.load_points
    return labelled
