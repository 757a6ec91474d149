"""What a study file says, as the objects that the studies take."""

from dataclasses import dataclass, field
from typing import Any

from pandapower import pandapowerNet

from protrel.planning.candidates import candidates
from protrel.planning.draws import DEFAULT_SAMPLES
from protrel.planning.objective import Objective
from protrel.planning.project import Investment, Project
from protrel.planning.upgrade import Upgrade
from protrel.relays.specs import Model


@dataclass(frozen=True, eq=False)
class Study:
    """What a study file says, ready for `run`, `compare`, `rank`, `plan` and `uncertainty`.

    Attributes:
        net: The network, with the data read and the protection fitted.
        settings: Keyword arguments for any of those functions.
        upgrades: The candidate upgrades.
        alternatives: Each upgrade and project alone, then the named combinations.
        options: What a terminal may be given, and its price there, by name.
        budget: What a plan may spend.
        projects: The candidate projects.
        option_terminals: For each option, the keyword arguments of `candidates` that choose its terminals.
        objective: "energy" or "cost".
        discount_rate: For `compare`.
        life_years: For `compare`.
        error_factors: For `uncertainty`.
        samples: For `uncertainty`.
        title: For the report.
        author: For the report.
    """

    net: pandapowerNet
    settings: dict[str, Any]
    upgrades: list[Upgrade]
    alternatives: dict[str, list[Investment]]
    options: dict[str, tuple[Model, float]]
    budget: float | None
    projects: list[Project] = field(default_factory=list)
    option_terminals: dict[str, dict[str, Any]] = field(default_factory=dict)
    objective: Objective = "energy"
    discount_rate: float | None = None
    life_years: float | None = None
    error_factors: dict[str, float] = field(default_factory=dict)
    samples: int = DEFAULT_SAMPLES
    title: str | None = None
    author: str | None = None

    def candidates(self) -> list[Investment]:
        """List all that a plan can choose from.

        Returns:
            The upgrades, the projects, and each option at each of its terminals.
        """
        breakers = self.settings.get("breakers", "auto")
        found: list[Investment] = [*self.upgrades, *self.projects]
        for name, option in self.options.items():
            found += candidates(self.net, {name: option}, breakers, **self.option_terminals.get(name, {}))
        return found
