"""The XML files of a CGMES model, loose or zipped."""

import io
import re
import zipfile
from collections.abc import Iterable, Iterator
from pathlib import Path, PurePosixPath

from pandapower import pandapowerNet

from protrel.files.networks.cgmes.model import PROFILES, Model
from protrel.files.networks.converting import converting, warn_about_elements
from protrel.tables.limits import LARGEST_UNPACKED_BYTES, MIB, check_archive, read_bytes, refusal
from protrel.tables.xml_text import checked_xml

CGMES_SUFFIXES = (".xml", ".zip")
_ALL_PROFILES = "Give a folder or zip file with the model's EQ, SSH and TP files and its boundary set."
_DEEPEST_ARCHIVE = 3  # operators send a zip of zips
_HEADER_LENGTH = 20_000
_VERSION_3_NAMESPACE = "/CIM100"
_PROFILE = re.compile(r"Model\.profile\s*>([^<]+)<")
_IRRELEVANT_PROFILE = re.compile(r"/(Dynamics|Operation)(-EU)?/")


def read_cgmes(paths: Iterable[Path], place: str) -> pandapowerNet:
    """The net of a model's files. Nothing is unpacked to the disk."""
    from protrel.files.networks.cgmes.converter import converted

    with converting(place, "a CGMES model"):
        files: dict[str, list[tuple[str, str]]] = {profile: [] for profile in PROFILES}
        unknown = []
        for name, text in _xml_files(paths, place):
            stated = " ".join(_PROFILE.findall(text))
            if profile := next(
                (key for key, pattern in PROFILES.items() if re.search(pattern, stated)), None
            ):
                files[profile].append((name, text))
            elif not _IRRELEVANT_PROFILE.search(stated):
                unknown.append(name)
        if missing := [profile.upper() for profile in ("eq", "ssh") if not files[profile]]:
            message = f"there is no {' and no '.join(missing)} profile of CGMES 2.4.15 or 3.0 here"
            raise refusal(place, message, _ALL_PROFILES)
        warn_about_elements(place, unknown, "some files name no known CGMES profile, and were not read")
        is_version_3 = any(_VERSION_3_NAMESPACE in text[:_HEADER_LENGTH] for _, text in files["eq"])
        model = Model()
        for profile in PROFILES:
            for name, text in files.pop(profile):
                model.read(text, profile, name)
        return converted(model, "3.0" if is_version_3 else "2.4.15", place)


def _xml_files(paths: Iterable[Path], place: str) -> Iterator[tuple[str, str]]:
    """The name and text of each."""
    unpacked_bytes = 0
    for name, content in (part for path in paths for part in _parts(str(path), read_bytes(path), 0)):
        unpacked_bytes += len(content)
        if unpacked_bytes > LARGEST_UNPACKED_BYTES:
            message = f"the model is larger than the limit of {LARGEST_UNPACKED_BYTES // MIB} MiB"
            raise refusal(place, message, "Leave out the profiles that a study does not need: DL, DY, SV.")
        if name.lower().endswith(".xml"):
            text, root = checked_xml(content, name)
            if not root.endswith(" RDF"):
                raise refusal(name, "this XML is not part of a CGMES model", _ALL_PROFILES)
            yield name, text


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
