"""The `protrel` command. Its modules import pandapower only when a command runs, so that help is quick."""

import io
import logging
import sys
import warnings
from typing import Annotated, Any

import typer

import protrel
from protrel.cli import relay, studies, upgrades
from protrel.cli.reproduce import reproduce
from protrel.errors import InputError, StudyWarning, printable

_BAD_INPUT = 2

app = typer.Typer(
    no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
)
for command in studies.run, upgrades.compare, upgrades.rank, upgrades.plan, studies.template, reproduce:
    app.command()(command)
app.add_typer(relay.app, name="relay")


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"protrel {protrel.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Load-point reliability with protection failures counted.

    Try: protrel run rbts
    """


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"Warning: {printable(message)}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may be beyond the terminal's code page
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # the libraries' notes to each other
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("default", StudyWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="protrel")
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(_BAD_INPUT)
