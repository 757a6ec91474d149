"""`protrel relay`: each relay model from the command line."""

from typing import Annotated

import typer

from protrel.cli import relay_files
from protrel.cli.printing import Format, show
from protrel.cli.relay_options import (
    Backup,
    CommonCause,
    Extras,
    FaultRate,
    Missed,
    Output,
    Spurious,
    Unwanted,
    build_model,
    share_option,
)

app = typer.Typer(help="Work out a terminal's figures from relay data.", no_args_is_help=True)


@app.command("self-test")
def self_test(
    fault_rate_per_year: FaultRate,
    mtbf_years: Annotated[float, typer.Option(help="Mean time between failures.")] = 500,
    self_test_coverage: Annotated[float, share_option(help="Share of failures that it finds.")] = 0.75,
    test_interval_years: Annotated[float, typer.Option(help="Time between periodic tests.")] = 12,
    analog_monitoring: Annotated[
        bool, typer.Option("--analog-monitoring", help="Inputs are watched.")
    ] = False,
    comms_monitoring: Annotated[
        bool, typer.Option("--comms-monitoring", help="Channels are watched.")
    ] = False,
    longest_years: Annotated[float, typer.Option(help="Longest test interval allowed.")] = 100,
    curve: Annotated[bool, typer.Option("--curve", help="List unavailability by test interval.")] = False,
    extras: Extras = None,
    output: Output = Format.table,
) -> None:
    """A self-testing relay: unavailability, states and best test interval."""
    from protrel.relays import SelfTestRelay

    relay = build_model(
        SelfTestRelay,
        extras,
        mtbf_years=mtbf_years,
        self_test_coverage=self_test_coverage,
        test_interval_years=test_interval_years,
        analog_monitoring=analog_monitoring,
        comms_monitoring=comms_monitoring,
    )
    best = relay.best_test_interval_years(fault_rate_per_year, longest_years)
    steps = [years for years in (0.1, 0.25, 0.5, 1, 2, 3, 4, 6, 8, 12, 20, 50) if years < longest_years]
    by_interval = relay.unavailability_curve(fault_rate_per_year, sorted({*steps, best, longest_years}))
    findings = {
        "unavailability": relay.unavailability(fault_rate_per_year),
        "best_test_interval_years": best,
        "as_long_as_allowed": best == longest_years,
        "unavailability_at_best": by_interval.loc[best],
        "states": relay.state_probabilities(fault_rate_per_year),
        "curve": by_interval if curve else None,
    }
    show(findings, output)


@app.command()
def pilot(
    channel: Annotated[
        list[str] | None,
        typer.Option(
            help="microwave (the default), leased-line, multiplexed-fibre, direct-fibre. May be repeated."
        ),
    ] = None,
    redundant_relays: Annotated[
        bool, typer.Option("--redundant-relays", help="Two relays at each end.")
    ] = False,
    zone1_coverage: Annotated[
        float | None, share_option(help="Share of faults that need no channel.")
    ] = None,
    zone1_reach: Annotated[float | None, share_option(help="Work the coverage out from this reach.")] = None,
    resistive_share: Annotated[float, share_option(help="Share of faults that Zone 1 cannot see.")] = 0.25,
    fault_rate_per_year: Annotated[
        float | None, typer.Option(help="Faults a year on all such lines.")
    ] = None,
    slow_clearing_cost: Annotated[float | None, typer.Option(help="Cost of one slow clearing.")] = None,
    unwanted: Unwanted = None,
    spurious: Spurious = None,
    extras: Extras = None,
    output: Output = Format.table,
) -> None:
    """A pilot scheme: slow clearings, their cost, and one end's figures."""
    from protrel import relays
    from protrel.relays.checks import Checks

    with Checks("pilot") as check:
        if zone1_reach is not None and zone1_coverage is not None:
            check.add("both --zone1-reach and --zone1-coverage are given", "Give one.")
        if slow_clearing_cost is not None and fault_rate_per_year is None:
            check.add("--slow-clearing-cost needs a fault rate", "Give --fault-rate-per-year.")
    coverage = zone1_coverage if zone1_reach is None else relays.zone1_coverage(zone1_reach, resistive_share)
    scheme = build_model(
        relays.PilotScheme,
        extras,
        channels=channel,
        redundant_relays=redundant_relays,
        zone1_coverage=coverage,
        resistive_share=resistive_share,
        otherwise=relays.Protection(None, unwanted, spurious),
    )
    findings = {
        "zone1_coverage": scheme.zone1_coverage,
        "slow_clearing_prob": scheme.slow_clearing_prob(),
        "slow_clearing_prob_rare_event": scheme.slow_clearing_prob(rare_event=True),
        **scheme.protection(0.0).given(),
    }
    if fault_rate_per_year is not None:
        findings["slow_clearings_per_year"] = scheme.slow_clearings_per_year(fault_rate_per_year)
    if slow_clearing_cost is not None:
        findings["cost_per_year"] = scheme.cost_per_year(fault_rate_per_year, slow_clearing_cost)
    show(findings | {"weightiest_events": scheme.tree().importance().head(10)}, output)


@app.command("digital-substation")
def digital_substation(
    bays: Annotated[int, typer.Option(help="Bay units behind one central unit.")] = 5,
    repair_time_h: Annotated[float, typer.Option(help="Of every component.")] = 2,
    optical: Annotated[bool, typer.Option("--optical", help="Optical transformers and fibre.")] = False,
    trip_circuit: Annotated[
        str, typer.Option(help="Controller and supply: redundant or series.")
    ] = "redundant",
    extras: Extras = None,
    output: Output = Format.table,
) -> None:
    """A digital substation: the module's unavailability and one bay's missed trips."""
    import pandas as pd

    from protrel.relays import DigitalSubstation

    module = build_model(
        DigitalSubstation,
        extras,
        bays=bays,
        repair_time_h=repair_time_h,
        optical=optical,
        trip_circuit=trip_circuit,
    )
    blocks = pd.DataFrame(list(module.blocks.values()), pd.Index(list(module.blocks), name="block"))
    findings = {
        "module_unavailability": module.unavailability(),
        "module_failure_rate_per_year": module.failure_rate_per_year(),
        "relaying_unavailability": module.relaying_unavailability(),
        "trip_circuit_unavailability": module.trip_circuit_unavailability(),
        **module.protection(0.0).given(),
        "blocks": blocks,
    }
    show(findings, output)


@app.command()
def checked(
    check_interval_h: Annotated[float, typer.Option(help="Time between routine checks.")],
    mtbf_h: Annotated[float, typer.Option(help="Mean time between hardware failures.")],
    fault_share: Annotated[float | None, share_option(help="The line's share of all faults.")] = None,
    spurious_share: Annotated[
        float | None, share_option(help="Its share of all trips with no fault.")
    ] = None,
    output: Output = Format.table,
) -> None:
    """A relay whose failures are found only at a routine check."""
    from protrel.relays import CheckedRelay

    relay = CheckedRelay(check_interval_h, mtbf_h)
    findings = {"failure_prob_per_interval": relay.failure_prob(), **relay.protection(0.0).given()}
    if fault_share is not None:
        findings["Q_fail"] = relay.fail_unreliability(fault_share)
    if spurious_share is not None:
        findings["Q_nons"] = relay.nonselective_unreliability(spurious_share)
    show(findings, output)


@app.command()
def vote(
    k: Annotated[int, typer.Argument(help="How many relays must trip.")],
    n: Annotated[int, typer.Argument(help="How many like relays there are.", min=1, max=100)],
    missed: Missed = None,
    unwanted: Unwanted = None,
    spurious: Spurious = None,
    reset_time_h: Annotated[float | None, typer.Option(help="How long a spurious signal stands.")] = None,
    backup: Backup = None,
    common_cause: CommonCause = 0,
    output: Output = Format.table,
) -> None:
    """K out of N like relays: what redundancy gains and what it costs."""
    import pandas as pd

    from protrel import relays

    single = relays.vote(1, [relays.Protection(missed, unwanted, spurious, reset_time_h, backup)])
    both = {"one_relay": single, "vote": relays.vote(k, [single] * n, common_cause)}
    figures = pd.DataFrame({name: model.protection(0.0).given() for name, model in both.items()})
    show({"figures": figures.rename_axis("figure")}, output)


@app.command()
def schemes(
    missed_trip_cost: Annotated[float, typer.Option(help="Cost of one missed trip.")],
    unwanted_trip_cost: Annotated[float, typer.Option(help="Cost of one unwanted or spurious trip.")],
    missed: Missed = None,
    unwanted: Unwanted = None,
    spurious: Spurious = None,
    fault_rate_per_year: FaultRate = 1,
    neighbour_faults_per_year: Annotated[
        float | None, typer.Option(help="Faults a year on neighbours, for costs per year.")
    ] = None,
    relay_cost_per_year: Annotated[float, typer.Option(help="Yearly cost of one relay.")] = 0,
    common_cause: CommonCause = 0,
    output: Output = Format.table,
) -> None:
    """The cheapest of one relay, two in AND (A) or OR (B), and four (C, D)."""
    from protrel.relays import Protection, compare_schemes

    table = compare_schemes(
        Protection(missed, unwanted, spurious),
        missed_trip_cost,
        unwanted_trip_cost,
        fault_rate_per_year=fault_rate_per_year,
        neighbour_faults_per_year=neighbour_faults_per_year,
        relay_cost_per_year=relay_cost_per_year,
        common_cause=common_cause,
    )
    show({"cheapest": table.index[0], "schemes": table}, output)


@app.command()
def terminal(
    missed: Missed = None,
    breaker_prob: Annotated[float | None, share_option(help="Its unavailability.")] = None,
    instrument_transformers_prob: Annotated[float | None, share_option(help="Of all together.")] = None,
    dc_supply_prob: Annotated[float | None, share_option(help="Its unavailability.")] = None,
    backup: Backup = None,
    output: Output = Format.table,
) -> None:
    """A relay in series with its breaker, instrument transformers and DC supply."""
    from protrel.relays import Protection, Terminal

    hardware = {
        "breaker_prob": breaker_prob,
        "instrument_transformers_prob": instrument_transformers_prob,
        "dc_supply_prob": dc_supply_prob,
    }
    model = build_model(Terminal, None, relay=Protection(missed, backup_missed_prob=backup), **hardware)
    show({name: getattr(model, name) for name in hardware} | model.protection(0.0).given(), output)


app.command("fault-tree")(relay_files.fault_tree)
app.command()(relay_files.log)
app.command()(relay_files.models)
