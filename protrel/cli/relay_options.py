"""Options that several relay commands share."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from protrel.cli.printing import Format
from protrel.errors import Problem, raise_if_any


def share_option(*names: str, help: str) -> Any:
    """An option for a probability or a share, which may be typed as in a table."""
    return typer.Option(*names, help=help, parser=_share, metavar="0..1|N%")


def _share(text: str | float) -> float:
    from protrel.tables.numbers import readings

    try:
        return float(text)
    except ValueError:
        found = readings(str(text).strip())
    if len(set(found.values())) == 1 or (found and "," not in str(text)):
        return next(iter(found.values()))  # with a decimal point, if both readings are possible
    raise typer.BadParameter(f"{text!r} is not a probability or a share. Write it as 0.02 or 2%.")


Output = Annotated[Format, typer.Option("--format", help="Text to read, or JSON.")]
FaultRate = Annotated[
    float, typer.Option("--fault-rate-per-year", help="Faults a year on the line, temporary ones too.")
]
Extras = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Any other parameter of the model. May be repeated."),
]
Missed = Annotated[
    float | None, share_option("--missed-trip-prob", help="Chance that one relay misses a trip.")
]
Unwanted = Annotated[
    float | None, share_option("--unwanted-trip-prob", help="Chance that it trips for a neighbour's fault.")
]
Spurious = Annotated[
    float | None, typer.Option("--spurious-trips-per-year", help="Its trips a year with no fault.")
]
Backup = Annotated[
    float | None, share_option("--backup-missed-prob", help="Chance that local backup fails too.")
]
CommonCause = Annotated[float, share_option(help="Share of each figure that acts on all relays at once.")]
FirstDay = Annotated[str | None, typer.Option(help="When the record begins, as 2025-01-01.")]
LastDay = Annotated[str | None, typer.Option(help="When it ends.")]
Confidence = Annotated[float, share_option(help="Of the intervals.")]
ProtectionCauses = Annotated[
    list[str] | None,
    typer.Option("--protection-cause", help="A cause that means a failure of protection. May be repeated."),
]
SkipUnknown = Annotated[
    bool, typer.Option("--skip-unknown", help="Leave out outages of elements that the network lacks.")
]


def build_model(maker: Callable[..., Any], extras: list[str] | None, **parameters: Any) -> Any:
    """A model from the options that were given, and `--set`, whose values are written as in TOML."""
    import tomllib

    from protrel.relays.parameters import build_from_table

    problems: list[Problem] = []
    table = {name: value for name, value in parameters.items() if value is not None}
    for extra in extras or []:
        path, equals, text = (part.strip() for part in extra.partition("="))
        if not equals:
            problems.append(Problem("no value", "Write NAME=VALUE.", "--set", value=extra))
            continue
        try:
            value = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            value = text  # a bare word
        name, _, component = path.partition(".")
        earlier = table[name] if isinstance(table.get(name), dict) else {}
        table[name] = {**earlier, component: value} if component else value
    model = build_from_table(maker, table, maker.__name__, problems)
    raise_if_any(problems)
    return model
