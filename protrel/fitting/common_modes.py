"""Faults in a history that began together, and so may have had one cause."""

from collections import Counter, defaultdict

import numpy as np
import pandas as pd
from pandapower import pandapowerNet

from protrel.fitting.demands import common_mode_members
from protrel.fitting.history_kinds import MINUTE_H, PLANNED
from protrel.fitting.history_outages import ELEMENT, without
from protrel.fitting.history_table import History
from protrel.grid.circuits import Key
from protrel.grid.columns import BRANCH_TYPES
from protrel.grid.element_names import name_of
from protrel.grid.reading import NetReader
from protrel.relays.records import warn
from protrel.tables.text import first_few, listing

_MOST_SETS_NAMED = 5
_MOST_MEMBERS_NAMED = 6


def without_known_common_modes(reader: NetReader, outages: pd.DataFrame, history: History) -> pd.DataFrame:
    """Without the joint faults of a group that has a common-mode rate: that rate counts them already."""
    members = common_mode_members(reader)
    members = members[members["rate"] > 0]
    faults = _joint_faults(outages)
    if members.empty or faults.empty:
        return outages
    # A `parallel` row without a group is a group by itself.
    group = members["common_mode_group"].fillna(members.index.to_series())
    faults["group"] = group.reindex(pd.MultiIndex.from_frame(faults[ELEMENT])).to_numpy()
    faults = faults.dropna(subset="group")
    is_common = outages.index.isin(faults.index[faults.duplicated(["joint", "group"], keep=False)])
    which = "of common-mode faults"
    reason = "They began together in one group, whose common_mode_rate_per_year already counts such faults."
    return without(outages, pd.Series(is_common, outages.index), history.name, which, reason)


def common_mode_candidates(net: pandapowerNet, outages: pd.DataFrame, history: History) -> dict[Key, str]:
    """For each branch, the sets that it began faults together with, most frequent first. Warns of them."""
    faults = _joint_faults(outages)
    members: defaultdict[float, list[Key]] = defaultdict(list)
    for joint, circuits, kind, index in faults[["joint", "circuits", *ELEMENT]].itertuples(index=False):
        # One circuit can fault twice in a day, but has no common mode with itself.
        if members[joint].count((kind, index)) < circuits:
            members[joint].append((kind, index))
    sets = (tuple(sorted(keys)) for keys in members.values())
    labels = {key: name_of(net, key) or "{} {}".format(*key) for key in set().union(*members.values())}
    texts = []
    of_branch = defaultdict(list)
    for keys, count in Counter(keys for keys in sets if len(keys) > 1).most_common():
        names = [labels[key] for key in keys]
        listed = (
            listing(names) if len(names) <= _MOST_MEMBERS_NAMED else first_few(names, _MOST_MEMBERS_NAMED)
        )
        texts.append(f"{listed} ({'once' if count == 1 else f'{count} times'})")
        for key in set(keys):
            of_branch[key].append(texts[-1])
    if texts:
        warn(
            history.name,
            f"faults that began {'together' if history.has_times else 'on the same day'} are candidates for a"
            f" common mode: {first_few(texts, _MOST_SETS_NAMED)}. They count as each branch's own. If they"
            " share a tower or trench, give them a common_mode_group with its figures, and fit again.",
        )
    return {key: "; ".join(own) for key, own in of_branch.items()}


def _joint_faults(outages: pd.DataFrame) -> pd.DataFrame:
    """The branch faults that began within a minute of another. Those of one set share `joint`."""
    faults = outages[outages["element_type"].isin(BRANCH_TYPES) & (outages["kind"] != PLANNED)]
    first_h = -np.inf
    joint = []
    for start_h in faults["start_h"].tolist():
        if start_h - first_h > 1.001 * MINUTE_H:
            first_h = start_h
        joint.append(first_h)
    faults = faults.assign(joint=joint)
    return faults[faults.duplicated("joint", keep=False)].copy()
