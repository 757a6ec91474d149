"""Where one upgrade would save most."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.errors import Problem
from protrel.grid.drawing import element_names
from protrel.planning.placing import place
from protrel.planning.upgrade import Upgrade, terminal_ends
from protrel.relays.protection import Protection, RelayModel
from protrel.study.preparing import prepare
from protrel.study.runner import warn


def rank(net: pandapowerNet, protection: Protection | RelayModel, **settings: Any) -> pd.DataFrame:
    """What fitting `protection` at each terminal alone would save, best first. Settings as in `run`.

    A row with `parallel` circuits stands for all of them at that side, as in `set_protection`.
    """
    problems: tuple[Problem, ...] = ()
    if settings.get("method") in ("monte-carlo", "naveen-sankar"):
        remedy = "Use the method 'analytical' here, and `compare` to check the best terminals by another."
        problems = (Problem(f"the method {settings['method']!r} cannot rank terminals", remedy, "settings"),)
    study = prepare(net, settings, problems)
    grid, everywhere = study.case.grid, place(study, [Upgrade("ranked", protection)])
    terminals = terminal_ends(grid)
    row_of_end = np.zeros(len(grid.ends.bus), np.int64)
    for row, ends in enumerate(terminals.values()):
        row_of_end[ends] = row
    savings = replace(everywhere, count=len(terminals), upgrade=row_of_end[everywhere.end]).savings(study)

    ranking = pd.DataFrame(list(terminals), columns=["element_type", "element_index", "side"])
    ranking["name"] = element_names(net, ranking.element_type.to_numpy(), ranking.element_index.to_numpy())
    buses = grid.ends.bus[[ends[0] for ends in terminals.values()]]
    ranking["bus"], ranking["bus_name"] = grid.bus_index[buses], grid.bus_name[buses]
    ranking["ens_saved_std_error_mwh_per_year"] = savings.std_error_mwh_per_year
    # The saving comes last, where a narrow terminal still shows it.
    ranking["ens_saved_mwh_per_year"] = savings.ens_mwh_per_year
    warn([*savings.warnings, *everywhere.warnings])
    return ranking.sort_values("ens_saved_mwh_per_year", ascending=False, kind="stable", ignore_index=True)
