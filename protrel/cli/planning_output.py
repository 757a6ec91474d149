"""How the commands that weigh alternatives and vary inputs print their tables."""

from pathlib import Path
from typing import Any

from protrel.cli.options import Format, Opened, write_out
from protrel.errors import printable

ROWS_SHOWN = 20
_LONGEST_WHOLE_WORD = 30
_GAP = 2  # between columns, and the indent of a name's later lines
_ERRORS = ("ens_saved_std_error_mwh_per_year", "ens_std_error_mwh_per_year")
# The columns that are printed. {} is the currency.
_HEADINGS = {
    "name": "name",
    "terminal": "terminal",
    "cost": "cost\n{}",
    "ens_mwh_per_year": "lost\nMWh/year",
    "ens_std_error_mwh_per_year": "standard\nerror",
    "ens_saved_mwh_per_year": "saved\nMWh/year",
    "ens_saved_alone_mwh_per_year": "saved alone\nMWh/year",
    "ens_saved_std_error_mwh_per_year": "standard\nerror",
    "interruption_cost_per_year": "cost\n{}/year",
    "interruption_cost_saved_per_year": "cost saved\n{}/year",
    "interruption_cost_saved_alone_per_year": "saved alone\n{}/year",
    "payback_years": "payback\nyears",
    "present_cost": "present\ncost {}",
    "net_present_value": "net present\nvalue {}",
    "benefit_cost_ratio": "benefit–\ncost ratio",
    "saifi_per_year": "SAIFI\n1/year",
    "saidi_h_per_year": "SAIDI\nh/year",
    "lole_h_per_year": "LOLE\nh/year",
    "elasticity": "elasticity",
    "elasticity_std_error": "standard\nerror",
    "covers": "covers",
}


def known_columns(frame: Any) -> list[str]:
    """The columns of a table that have a heading here."""
    return [name for name in frame if name in _HEADINGS]


def print_table(heading: str, frame: Any, currency: str | None = None, most_rows: int = ROWS_SHOWN) -> None:
    """A heading and the first rows. A standard error that is 0 throughout is left out."""
    from protrel.study.explaining.wording import wrapped_text
    from protrel.tables.text import table_text, terminal_width

    frame = frame.drop(columns=[name for name in _ERRORS if name in frame and not frame[name].any()])
    money = printable(currency or "")
    headings = {
        name: text.format(money).replace("\n/year", "\na year").strip() for name, text in _HEADINGS.items()
    }
    print(wrapped_text([heading]))
    if heading.endswith("."):  # a sentence stands apart from the table
        print()
    shown = frame.head(most_rows).rename(columns=headings)
    text = table_text(shown, terminal_width())
    if text != table_text(shown):  # names would be cut
        text = _with_whole_names(shown)
    print(text)
    if len(frame) > most_rows:
        print(f"and {len(frame) - most_rows:,} more: --format csv prints them all")


def _with_whole_names(frame: Any) -> str:
    """The table with its names wrapped, in several parts if the figures leave no room for whole words."""
    from rich.cells import cell_len

    from protrel.study.explaining.wording import table_with_wrapped_text
    from protrel.tables.text import cell_text, terminal_width

    names, *columns = ([heading, *map(cell_text, values.tolist())] for heading, values in frame.items())
    longest_word = max(cell_len(word) for name in names for word in name.split())
    room = terminal_width() - min(longest_word, _LONGEST_WHOLE_WORD) - _GAP
    parts = [[names]]
    used = 0
    for heading, *cells in columns:
        width = _GAP + max(map(len, [*heading.split("\n"), *cells]))
        if used and used + width > room:
            parts.append([names])
            used = 0
        parts[-1].append([heading, *cells])
        used += width
    tables = (list(zip(*part, strict=True)) for part in parts)
    return "\n\n".join(table_with_wrapped_text(headings, rows) for headings, *rows in tables)


def print_sentences(sentences: list[str]) -> None:
    """What a table shows, above it."""
    from protrel.study.explaining.wording import wrapped_text

    print(wrapped_text(sentences), end="\n\n")


def finish(given: Opened, output: Format, out: Path | None, **tables: Any) -> None:
    """Say what was assumed, and write the report of the net as it is with these tables."""
    from protrel.study.explaining.summary import assumptions_text
    from protrel.study.preparing import prepare
    from protrel.study.result_tables import assumption_table

    result = None if out is None else given.run()
    if output is Format.table:
        study = given.study
        table = result.assumptions if result else assumption_table(prepare(study.net, study.settings))
        if assumed := assumptions_text(table, result):
            print(f"\n{assumed}")
    if result is not None and out is not None:
        write_out(result, out, **tables)
