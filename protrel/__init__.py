"""Load-point reliability for pandapower networks, with protection failures counted."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from protrel.errors import InputError, StudyWarning

if TYPE_CHECKING:
    from protrel import networks, relays, report
    from protrel.files.data_table import read_data
    from protrel.files.sources import load_network
    from protrel.relays.protection import Protection
    from protrel.report.page import to_html
    from protrel.study.fit_log import fit_log
    from protrel.study.fitting import set_protection
    from protrel.study.result import Result
    from protrel.study.runner import run
    from protrel.upgrades.comparison import compare
    from protrel.upgrades.planning import Plan, budget_curve, plan
    from protrel.upgrades.ranking import rank
    from protrel.upgrades.upgrade import Upgrade, candidates

__version__ = "0.1.0"
__all__ = [
    "InputError",
    "Plan",
    "Protection",
    "Result",
    "StudyWarning",
    "Upgrade",
    "budget_curve",
    "candidates",
    "compare",
    "fit_log",
    "load_network",
    "networks",
    "plan",
    "rank",
    "read_data",
    "relays",
    "report",
    "run",
    "set_protection",
    "to_html",
]

# Names load on first use, so that `protrel --help` need not wait for pandapower.
_HOMES = {
    "Plan": "upgrades.planning",
    "Protection": "relays.protection",
    "Result": "study.result",
    "Upgrade": "upgrades.upgrade",
    "budget_curve": "upgrades.planning",
    "candidates": "upgrades.upgrade",
    "compare": "upgrades.comparison",
    "fit_log": "study.fit_log",
    "load_network": "files.sources",
    "plan": "upgrades.planning",
    "rank": "upgrades.ranking",
    "read_data": "files.data_table",
    "run": "study.runner",
    "set_protection": "study.fitting",
    "to_html": "report.page",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"protrel.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"protrel.{name}")
    raise AttributeError(f"module 'protrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
