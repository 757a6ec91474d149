"""The `protrel relay` commands that read a file."""

from pathlib import Path
from typing import Annotated, Any

import typer

from protrel.cli.options import Columns, column_map
from protrel.cli.printing import Format, show
from protrel.cli.relay_options import (
    Confidence,
    FaultRate,
    FirstDay,
    LastDay,
    Output,
    ProtectionCauses,
    SkipUnknown,
)
from protrel.errors import InputError, Problem, suggest


def fault_tree(
    files: Annotated[
        list[Path], typer.Argument(help="The Open-PSA files (.xml) of one model, or a study file (.toml).")
    ],
    name: Annotated[str | None, typer.Option(help="The top gate, or the model in a study file.")] = None,
    mode: Annotated[
        str | None, typer.Option(help="Of an Open-PSA file: spurious-trip also gives the top event's rate.")
    ] = None,
    mission_time_h: Annotated[float | None, typer.Option(help="For an Open-PSA file that uses it.")] = None,
    fault_rate_per_year: Annotated[float | None, typer.Option(help="For events from other models.")] = None,
    rows: Annotated[int, typer.Option(help="Most cut sets and events listed.", min=1)] = 10,
    output: Output = Format.table,
) -> None:
    """A fault tree: probability, smallest cut sets and importance."""
    import pandas as pd

    from protrel.relays import FaultTree, read_open_psa

    file = files[0]
    if file.suffix.lower() == ".toml":
        if len(files) > 1:
            raise InputError(
                Problem("a study file cannot be combined with others", "Give it alone.", str(file))
            )
        trees = {key: model for key, model in _models_in(file).items() if isinstance(model, FaultTree)}
        chosen = next(iter(trees)) if name is None and len(trees) == 1 else name
        if chosen not in trees:
            remedy = f"Choose one with --name. {suggest(name, trees)}" if trees else "Define one."
            raise InputError(Problem("no fault tree is chosen", remedy, str(file), value=name))
        if (mode, mission_time_h) != (None, None):
            message = "--mode and --mission-time-h are for an Open-PSA file"
            raise InputError(Problem(message, "Put them in the model's table.", str(file)))
        tree = trees[chosen]
    else:
        tree = read_open_psa(files, name, mode=mode or "missed-trip", mission_time_h=mission_time_h)
    smallest: list[frozenset[str]] = []
    for order in range(1, len(tree.events) + 1):
        if len(smallest) >= min(rows, tree.cut_set_count()):
            break
        smallest = tree.cut_sets(order)[:rows]
    listed = pd.DataFrame([(len(cut), sorted(cut)) for cut in smallest], columns=["order", "events"])
    findings = {
        "top": tree.top,
        "probability": tree.probability(False, fault_rate_per_year),
        "probability_rare_event": tree.probability(True, fault_rate_per_year),
        "rate_per_year": tree.rate_per_year(fault_rate_per_year) if tree.mode == "spurious-trip" else None,
        "cut_set_count": tree.cut_set_count(),
        "smallest_cut_sets": listed.set_index("order"),
        "weightiest_events": tree.importance(fault_rate_per_year).head(rows),
    }
    show(findings, output)


def log(
    file: Annotated[
        Path, typer.Argument(help="CSV or Excel: date, line, event; time, end, faulted_line, weather.")
    ],
    first_day: FirstDay = None,
    last_day: LastDay = None,
    network: Annotated[
        str | None, typer.Option(help="Take the lines and neighbours from this network.")
    ] = None,
    confidence: Confidence = 0.95,
    output: Output = Format.table,
    operations: Annotated[
        int | None, typer.Option(help="For a log of misoperations: all operations, correct or not.")
    ] = None,
    outages: Annotated[
        Path | None, typer.Option(help="For a log of misoperations: an outage history. Needs --network.")
    ] = None,
    columns: Columns = None,
    protection_causes: ProtectionCauses = None,
    skip_unknown: SkipUnknown = False,
) -> None:
    """An operating log: indices by line, month and weather, and figures for a terminal."""
    from protrel.relays import OperatingLog
    from protrel.relays.estimates import FIGURES

    if outages is not None and network is None:
        raise InputError(Problem("--outages needs a network to find its elements in", "Give --network."))
    is_text = output is Format.table  # JSON has every row and column
    headers = column_map(columns)
    findings: dict[str, Any] = {}
    record = None
    # With a network, the faults beside a log of misoperations are shared out by that network.
    if network is None or (operations is None and outages is None):
        record = OperatingLog(file, first_day, last_day, operations=operations, columns=headers)
        findings = _indices(record, confidence, is_text)
    if network is None:
        assert record
        estimates = record.estimates(confidence)
        findings["fleet"] = record.fleet(confidence)
        show(findings | {"estimates": estimates[list(FIGURES)] if is_text else estimates}, output)
        return

    from protrel.files.networks.sources import load_network
    from protrel.fitting.fit_log import fit_log
    from protrel.relays.estimates import estimate_fleet
    from protrel.relays.protection import DEFAULT_PROTECTION

    net = load_network(network, headers)
    estimates = fit_log(
        net,
        *([record] if record else [file, first_day, last_day]),
        confidence=confidence,
        operations=operations,
        outages=outages,
        columns=headers,
        protection_causes=protection_causes or None,
        skip_unknown=skip_unknown,
    )
    branches = _add_names(net, estimates, record)
    if record:
        findings["lines"].insert(0, "branch", branches)
    findings["fleet"] = estimate_fleet(estimates, confidence, DEFAULT_PROTECTION.given())
    listed = estimates.loc[estimates.is_logged, ["name", *FIGURES]] if is_text else estimates
    show(findings | {"estimates": listed.drop(columns="is_logged", errors="ignore")}, output)
    if unlisted := len(estimates) - len(listed):
        print(f"\n{unlisted} more terminals are on branches not in the log: --format json lists them.")


def _indices(record: Any, confidence: float, is_text: bool) -> dict[str, Any]:
    """Grimes's tables. As text they leave out the less used columns, and the months with no event."""
    from protrel.relays.log_table import COUNT_COLUMNS

    counts = ["faults", *COUNT_COLUMNS.values()]
    by_line = record.by_line()
    by_month = record.by_month()
    by_weather = record.by_weather(confidence) if any(row.weather for row in record.operations) else None
    if is_text:
        by_line = by_line.drop(columns=["fault_share", "missed_given_fault", "q_spurious"])
        by_month = by_month[by_month[counts].any(axis=1)]
        if by_weather is not None:
            by_weather = by_weather[[*counts, "fault_share", *by_weather.filter(like="missed_trip_prob")]]
    return {
        "years": record.years,
        **record.system().to_dict(),
        "lines": by_line,
        "months": by_month,
        "weather": by_weather,
        "equal_hazard": record.equal_hazard() if record.faults else None,
    }


def _add_names(net: Any, estimates: Any, record: Any) -> Any:
    """Give the estimates each branch's name and whether the log has it. Returns the branch of each line."""
    import pandas as pd

    from protrel.fitting.log_names import BranchNames
    from protrel.grid.element_names import name_of
    from protrel.relays.log_table import COUNT_COLUMNS

    keys = BranchNames(net).keys(record.operations) if record else {}
    terminals = [(kind, index) for kind, index, _ in estimates.index]
    estimates.insert(0, "name", [name_of(net, key) for key in terminals])
    # A failure can count at a terminal of another branch in the same zone.
    is_named = pd.Series(terminals, estimates.index).isin(set(keys.values()))
    estimates["is_logged"] = is_named | estimates[list(COUNT_COLUMNS.values())].any(axis=1)
    return pd.Series({line: name_of(net, key) or "{} {}".format(*key) for line, key in keys.items()})


def models(
    file: Annotated[Path, typer.Argument(help="A study file, or any TOML file with relay models.")],
    fault_rate_per_year: FaultRate,
    output: Output = Format.table,
) -> None:
    """The figures of every relay model in a study file, nested votes included."""
    from dataclasses import asdict

    import pandas as pd

    from protrel.relays.protection import as_protection

    rows = {
        name: asdict(as_protection(model, fault_rate_per_year)) for name, model in _models_in(file).items()
    }
    show({"models": pd.DataFrame.from_dict(rows, orient="index", dtype=float).rename_axis("model")}, output)


def _models_in(file: Path) -> dict[str, Any]:
    from protrel.files.study_schema import read_toml  # the models need none of a study's other keys
    from protrel.relays.specs import build_models

    content = read_toml(file)
    if not content.get("relays"):
        raise InputError(Problem("it defines no relay model", "Add a table [relays.NAME].", str(file)))
    return build_models(content["relays"], file.parent)
