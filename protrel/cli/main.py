"""The `protrel` command. Its modules import pandapower only when a command runs, so that help is quick."""

import copy
import io
import logging
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any

import typer

import protrel
from protrel.cli import outages, relay, studies, upgrades, varying
from protrel.cli.reproduce import reproduce
from protrel.errors import InputError, StudyWarning, printable

_BAD_INPUT = 2

app = typer.Typer(
    no_args_is_help=True, add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    studies.run,
    studies.explain,
    upgrades.compare,
    upgrades.rank,
    upgrades.plan,
    varying.sweep,
    varying.sensitivity,
    varying.uncertainty,
    studies.template,
    reproduce,
)
for command in _COMMANDS:
    app.command()(command)
app.command("fit-outages")(outages.fit_outages)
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


def _show_warning_once(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    """A command may run several studies, each of which raises the same warnings."""
    from protrel.tables.reader import is_conversion_note

    if (text := printable(message)) not in shown:
        shown.add(text)
        print(f"{'Note' if is_conversion_note(text) else 'Warning'}: {text}", file=sys.stderr)


def _app_for(arguments: list[str]) -> typer.Typer:
    """The list of commands needs none of their flags, which take a tenth of its time to build."""
    if arguments not in ([], ["--help"]):
        return app
    overview = copy.copy(app)
    overview.registered_commands = []
    for entry in app.registered_commands:
        assert entry.callback is not None
        overview.command(entry.name or entry.callback.__name__, help=entry.callback.__doc__)(lambda: None)
    return overview


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a name may be beyond the terminal's code page
    logging.getLogger("pandapower").setLevel(logging.ERROR)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # the libraries' notes to each other
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("always", StudyWarning)
        warnings.showwarning = partial(_show_warning_once, set())
        try:
            _app_for(sys.argv[1:] if arguments is None else arguments)(arguments, prog_name="protrel")
        except InputError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(_BAD_INPUT)
