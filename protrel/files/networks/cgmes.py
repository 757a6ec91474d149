"""The XML files of a CGMES model, loose or zipped, through pandapower's converter."""

import io
import re
import tempfile
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any
from xml.parsers import expat

import pandas as pd
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse
from pandapower import pandapowerNet

from protrel.files.networks.converting import converting, warn_about
from protrel.tables.encoding import decode
from protrel.tables.limits import LARGEST_UNPACKED_BYTES, MIB, check_archive, read_bytes, refusal

CGMES_SUFFIXES = (".xml", ".zip")
_DEEPEST_ARCHIVE = 3  # operators send a zip of zips
_VERSION_3_NAMESPACE = "CIM100"
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*\?>")
_CODE_PAGE = re.compile(
    rb"""<\?xml[^>]*encoding=["'](iso-8859-\d+|windows-125\d|gbk|gb2312|gb18030|big5|shift_jis|euc-kr)["']""",
    re.IGNORECASE,
)
_ALL_PROFILES = "Give a folder or zip file with the model's EQ, SSH and TP files and its boundary set."


def read_cgmes(paths: Iterable[Path], place: str) -> pandapowerNet:
    """The net of a model's files. Nothing is unpacked under a name that an archive chooses."""
    with tempfile.TemporaryDirectory() as folder, converting(place, "a CGMES model") as remarks:
        files: list[str] = []
        version, unpacked_bytes = "2.4.15", 0
        for name, content in (part for path in paths for part in _parts(str(path), read_bytes(path), 0)):
            unpacked_bytes += len(content)
            if unpacked_bytes > LARGEST_UNPACKED_BYTES:
                message = f"the model is larger than the limit of {LARGEST_UNPACKED_BYTES // MIB} MiB"
                raise refusal(
                    place, message, "Leave out the profiles that a study does not need: DL, DY, SV."
                )
            if name.lower().endswith(".xml"):
                content = _as_utf8(content, name)
                version = "3.0" if _is_version_3(content, name) else version
                _check_well_formed(content, name)
                files.append(str(Path(folder, f"{len(files)}.xml")))
                Path(files[-1]).write_bytes(content)
        if not files:
            raise refusal(place, "there are no CGMES files here", _ALL_PROFILES)
        net = _converted(files, version)
        if missing := [profile.upper() for profile in ("eq", "ssh") if not net["CGMES"].get(profile)]:
            raise refusal(place, f"the model has no {' and no '.join(missing)} profile", _ALL_PROFILES)
    for remark in list(dict.fromkeys(remarks))[:10]:
        warn_about(place, f"pandapower's converter says: {remark}")
    return net


def _converted(files: list[str], version: str) -> pandapowerNet:
    from pandapower.converter.cim.cim2pp.from_cim import from_cim_dict
    from pandapower.converter.cim.cim_classes import CimParser

    parser = CimParser(cgmes_version=version, ignore_errors=False)
    parser.parse_files(files)
    _put_permanent_limits_first(parser.get_cim_dict(), version)
    parser.prepare_cim_net()
    if version == "3.0":
        _state_what_is_in_service(parser)
    else:
        parser.set_cim_data_types()
    return from_cim_dict(parser, cim_version=version, ignore_errors=False, create_tap_controller=False)


def _put_permanent_limits_first(model: dict[str, dict[str, pd.DataFrame]], version: str) -> None:
    """The converter rates a line by its first current limit, which may hold for a minute only.

    In version 3 it looks for limits in the SSH profile alone, where they stand only if they are not normal.
    """
    limits = model["eq"]["CurrentLimit"]
    if limits.empty:
        return
    amperes = limits.get("normalValue" if version == "3.0" else "value", pd.Series(index=limits.index))
    amperes = pd.to_numeric(amperes)
    if version == "3.0":
        present = model["ssh"]["CurrentLimit"].drop_duplicates("rdfId").set_index("rdfId")["value"]
        amperes = pd.to_numeric(limits.rdfId.map(present)).fillna(amperes)
        model["ssh"]["CurrentLimit"] = pd.DataFrame({"rdfId": limits.rdfId, "value": amperes})
    model["eq"]["CurrentLimit"] = limits.loc[amperes.sort_values(kind="stable").index]


def _state_what_is_in_service(parser: Any) -> None:
    """The converter takes an unstated inService for false, and fails to find that of a line at all."""
    model = parser.get_cim_dict()
    for frame in model["ssh"].values():
        if "inService" in frame:
            frame["inService"] = frame["inService"].astype(object).fillna("true")
    parser.set_cim_data_types()
    states = model["ssh"]["Equipment"]
    for kind in ("ACLineSegment", "DCLineSegment"):
        lines = model["eq"][kind]
        lines["inService"] = ~lines.rdfId.isin(states.rdfId[states.inService.eq(False)])
    unstated = model["eq"]["PowerTransformer"][["rdfId"]].assign(inService=True)
    model["ssh"]["Equipment"] = pd.concat([states, unstated]).drop_duplicates("rdfId")


def _parts(name: str, content: bytes, depth: int) -> Iterator[tuple[str, bytes]]:
    """A file, then whatever it holds if it is an archive."""
    yield name, content
    if not name.lower().endswith(".zip"):
        return
    if depth >= _DEEPEST_ARCHIVE:
        raise refusal(
            name, f"archives are nested beyond the limit of {_DEEPEST_ARCHIVE}", "Unpack them first."
        )
    members = check_archive(content, name)
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        for member in members:
            if member.lower().endswith(CGMES_SUFFIXES) and not PurePosixPath(member).name.startswith("."):
                yield from _parts(f"{name}, {member}", archive.read(member), depth + 1)


def _as_utf8(content: bytes, name: str) -> bytes:
    """An XML parser would look up whichever codec the file declares, and fail at those of East Asia."""
    declared = _CODE_PAGE.match(content)
    text = content.decode(declared[1].decode(), "replace") if declared else decode(content, name)
    return _DECLARATION.sub("", text).encode()


def _check_well_formed(content: bytes, name: str) -> None:
    """The converter would name its temporary copy of the file."""
    try:
        expat.ParserCreate().Parse(content, True)
    except expat.ExpatError as error:
        remedy = "Check that the file is complete, or export it again."
        message = f"this is not valid XML: {expat.ErrorString(error.code)}"
        raise refusal(name, message, remedy, error.lineno) from error


def _is_version_3(content: bytes, name: str) -> bool:
    """Reads as far as the root element, which is far enough to refuse a document type and its entities."""
    namespaces = []
    try:
        for event, item in iterparse(io.BytesIO(content), ("start-ns", "start"), forbid_dtd=True):
            if event == "start":
                if not item.tag.endswith("}RDF"):
                    raise refusal(name, "this XML is not part of a CGMES model", _ALL_PROFILES)
                break
            namespaces.append(item[1])
    except DefusedXmlException as error:
        message = "the XML has a document type, which can name other files to read"
        raise refusal(name, message, "CGMES needs none: remove the DOCTYPE.") from error
    except SyntaxError:
        return False  # _check_well_formed names the fault
    return any(_VERSION_3_NAMESPACE in namespace for namespace in namespaces)
