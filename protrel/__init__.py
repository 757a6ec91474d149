"""Load-point reliability for pandapower networks, with protection failures counted."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from protrel.errors import InputError, StudyWarning

if TYPE_CHECKING:
    from protrel import networks, relays, report
    from protrel.files.data_table import read_data
    from protrel.files.networks.sources import load_network
    from protrel.fitting.fit_log import fit_log
    from protrel.fitting.fit_outages import fit_outages
    from protrel.fitting.terminals import set_protection
    from protrel.planning.candidates import candidates
    from protrel.planning.comparison import compare
    from protrel.planning.plan import Plan
    from protrel.planning.planning import budget_curve, plan
    from protrel.planning.project import Project
    from protrel.planning.ranking import rank
    from protrel.planning.sensitivity import sensitivity
    from protrel.planning.sweep import sweep
    from protrel.planning.uncertainty import uncertainty
    from protrel.planning.upgrade import Upgrade
    from protrel.relays.protection import Protection
    from protrel.report.page import to_html
    from protrel.study.result import Result
    from protrel.study.runner import run

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "Plan",
    "Project",
    "Protection",
    "Result",
    "StudyWarning",
    "Upgrade",
    "budget_curve",
    "candidates",
    "compare",
    "fit_log",
    "fit_outages",
    "load_network",
    "networks",
    "plan",
    "rank",
    "read_data",
    "relays",
    "report",
    "run",
    "sensitivity",
    "set_protection",
    "sweep",
    "to_html",
    "uncertainty",
]

# Names load on first use, so that `protrel --help` need not wait for pandapower.
_HOMES = {
    "Plan": "planning.plan",
    "Project": "planning.project",
    "Protection": "relays.protection",
    "Result": "study.result",
    "Upgrade": "planning.upgrade",
    "budget_curve": "planning.planning",
    "candidates": "planning.candidates",
    "compare": "planning.comparison",
    "fit_log": "fitting.fit_log",
    "fit_outages": "fitting.fit_outages",
    "load_network": "files.networks.sources",
    "plan": "planning.planning",
    "rank": "planning.ranking",
    "read_data": "files.data_table",
    "run": "study.runner",
    "sensitivity": "planning.sensitivity",
    "set_protection": "fitting.terminals",
    "sweep": "planning.sweep",
    "to_html": "report.page",
    "uncertainty": "planning.uncertainty",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"protrel.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"protrel.{name}")
    raise AttributeError(f"module 'protrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
