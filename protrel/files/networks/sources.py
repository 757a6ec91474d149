"""A net from a bundled name, a `pandapower.networks` name or a path."""

import difflib
import inspect
import os
import random
import re
from collections.abc import Callable, Mapping
from pathlib import Path

from pandapower import pandapowerNet

from protrel.bundled import bundled_folder
from protrel.errors import InputError, Problem
from protrel.files.networks.converting import converting
from protrel.files.networks.pandapower_files import is_pandapower_workbook, read_json, read_workbook
from protrel.files.networks.plain_network import build_network
from protrel.files.networks.plain_tables import has_bus_table, tables_in_folder, tables_in_workbook
from protrel.grid.reading_warnings import keep_warnings, reading_warnings
from protrel.tables.headers import SharedColumns
from protrel.tables.limits import read_bytes, refusal
from protrel.tables.reader import split_content
from protrel.tables.xml_text import checked_xml

BUNDLED_NAMES = {"rbts": "RBTS", "rts79": "IEEE RTS-79"}
_PICKLE_SUFFIXES = (".p", ".pkl", ".pickle")
_PICKLE_MARK = re.compile(rb"\x80[\x02-\x05]")
_FORMATS = (
    "Give pandapower's .json or .xlsx, MATPOWER's .m or .mat, UCTE's .uct, CGMES as a .zip or folder, "
    "PSS/E's .raw, PowerFactory's .dgs, .xiidm, or a folder or workbook of the tables bus, branch and gen."
)
_UNREAD_FORMATS = {
    ".toml": (
        "this is a study file, not a network",
        "Give the network that it names, or read it with protrel.files.study_file.read_study.",
    ),
    ".sav": ("PSS/E's saved cases are not read", "Save the case as RAW."),
    ".rawx": ("PSS/E's RAWX is not read", "Save the case as RAW."),
    ".pfd": ("PowerFactory's projects are not read", "Export the grid as DGS in the ASCII format."),
}


def load_network(source: str | os.PathLike[str], columns: Mapping[str, str] | None = None) -> pandapowerNet:
    """Load a network as a pandapower net.

    Whatever a file holds that the net cannot is named in a `StudyWarning`, which later results repeat.

    Args:
        source: "rbts", "rts79", a name in `pandapower.networks`, or the path of a file or folder: pandapower
            (.json, .xlsx), MATPOWER (.m, .mat), UCTE (.uct), CGMES (.zip or a folder), plain tables, or with
            the extra `formats` PSS/E (.raw), PowerFactory (.dgs) and XIIDM (.xiidm). A name wins over a file
            of that name, which "./name" or a `Path` reaches.
        columns: For plain tables, your own headers, each with the column that it stands for, as in
            `read_data`. "bus.Number" is the header "Number" in the bus table alone.

    Returns:
        A new net.

    Raises:
        InputError: If there is no such network, or its file cannot be read or has mistakes.

    Example:
        >>> net = protrel.load_network("case118")
        >>> len(net.bus)
        118
    """
    with reading_warnings() as messages:
        net = _read_source(source, columns)
    keep_warnings(net, messages, source)
    return net


def _refuse_columns(source: object, columns: Mapping[str, str] | None) -> None:
    """Those of a command or a study file are for its other tables too."""
    if columns and not isinstance(columns, SharedColumns):
        remedy = "Leave it out here. For a data table, give it to read_data."
        raise InputError(Problem("`columns` is only for a network in plain tables", remedy, str(source)))


def _read_source(source: str | os.PathLike[str], columns: Mapping[str, str] | None) -> pandapowerNet:
    if not isinstance(source, str | os.PathLike) or source == "":
        raise InputError(
            Problem("this is not the name or path of a network", _FORMATS, value=repr(source)[:40])
        )
    if isinstance(source, str) and is_network_name(source):
        _refuse_columns(source, columns)
        if source in BUNDLED_NAMES:
            return build_network(tables_in_folder(bundled_folder("networks") / source), BUNDLED_NAMES[source])
        return _example_network(source)
    path = Path(source)
    if not os.path.exists(path):  # noqa: PTH110 (Path.exists raises for a name that is too long)
        nearest = difflib.get_close_matches(path.name.lower()[:100], [*BUNDLED_NAMES, *_examples()], n=1)
        remedy = f"Give a path, {', '.join(BUNDLED_NAMES)}, or a name in pandapower.networks such as case118."
        is_name = nearest and not path.suffix
        raise refusal(
            source, "there is no such file or network", f"Did you mean {nearest[0]!r}?" if is_name else remedy
        )
    net = _read_folder(path, columns) if path.is_dir() else _read_file(path, columns)
    if not len(net.bus):
        raise refusal(path, "the network has no buses", "Check that it is the right file.")
    net.name = net.name or path.resolve().stem
    return net


def is_network_name(source: str) -> bool:
    """Whether `load_network` takes this for a name and not for a path."""
    return source in BUNDLED_NAMES or (source.isidentifier() and source in _examples())


def _read_folder(folder: Path, columns: Mapping[str, str] | None) -> pandapowerNet:
    from protrel.files.networks.cgmes.reader import CGMES_SUFFIXES, read_cgmes

    try:
        files = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except OSError as error:
        raise refusal(folder, f"the folder cannot be read: {error.strerror}", "Check the path.") from error
    models = [path for path in files if path.suffix.lower() in CGMES_SUFFIXES]
    if models and not has_bus_table(files):
        _refuse_columns(folder, columns)
        return read_cgmes(models, str(folder))
    return build_network(tables_in_folder(folder, columns), "")


def _read_file(path: Path, columns: Mapping[str, str] | None) -> pandapowerNet:
    # Each converter is imported only for its own format, since some take long to load.
    suffix = path.suffix.lower()
    place = str(path)
    content = read_bytes(path)
    if suffix in _PICKLE_SUFFIXES or _PICKLE_MARK.match(content):
        remedy = "If you trust it, load it with pandapower.from_pickle and save it with pandapower.to_json."
        raise refusal(path, "a pickle is not read, because opening one can run any code", remedy)
    if suffix in (".xlsx", ".xlsm", ".xls"):
        sheets = split_content(content, place)
        if not is_pandapower_workbook(sheets):
            return build_network(tables_in_workbook(sheets, place, columns), "")
        _refuse_columns(path, columns)
        return read_workbook(sheets, place)
    _refuse_columns(path, columns)
    if suffix == ".json":
        return read_json(content, place)
    if suffix in (".m", ".mat"):
        from protrel.files.networks.matpower.reader import read_matpower

        return read_matpower(content, place, is_text=suffix == ".m")
    if suffix in (".uct", ".ucte"):
        from protrel.files.networks.ucte import read_ucte

        return read_ucte(content, place)
    if suffix == ".raw":
        from protrel.files.networks.powsybl.psse import read_psse

        return read_psse(content, place)
    if suffix == ".dgs":
        from protrel.files.networks.powsybl.dgs import read_dgs

        return read_dgs(content, place)
    if suffix in (".xiidm", ".iidm", ".xml"):
        text, root = checked_xml(content, place)
        if root.endswith(" network"):
            from protrel.files.networks.powsybl.reader import read_xiidm

            return read_xiidm(text, place)
        if suffix != ".xml":
            raise refusal(path, "this XML is not an XIIDM network", "Check that it is the right file.")
    if suffix in (".zip", ".xml"):
        from protrel.files.networks.cgmes.reader import read_cgmes

        return read_cgmes([path], place)
    if suffix in _UNREAD_FORMATS:
        raise refusal(path, *_UNREAD_FORMATS[suffix])
    raise refusal(path, "this is not a known kind of network file", _FORMATS)


def _example_network(name: str) -> pandapowerNet:
    state = random.getstate()
    random.seed(0)  # the Kerber networks draw their lines at random, and a study must be repeatable
    try:
        with converting(name, "a pandapower network"):
            net = _examples()[name]()
    finally:
        random.setstate(state)
    net.name = net.name or name
    return net


def _examples() -> dict[str, Callable[[], pandapowerNet]]:
    """The functions of `pandapower.networks` that make a net unaided, and none of those it only imports."""
    import pandapower.networks

    def needs_arguments(function: Callable[..., object]) -> bool:
        parameters = inspect.signature(function).parameters.values()
        return any(
            p.default is p.empty and p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters
        )

    return {
        name: function
        for name, function in inspect.getmembers(pandapower.networks, inspect.isfunction)
        if function.__module__.startswith("pandapower.networks.")
        and not name.startswith("_")
        and not needs_arguments(function)
    }
