"""The fields of a MATPOWER case, from its .m text or its .mat file. No MATLAB code is ever run."""

import io
import re
import struct
import zlib
from typing import Any

import scipy.io
from matpowercaseframes.reader import parse_file

from protrel.tables.encoding import decode
from protrel.tables.limits import DEEPEST_NESTING, LARGEST_FILE_BYTES, MIB, refusal

_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
_TEXT_OR_COMMENT = re.compile(r"('[^'\n]*')|[%#][^\n]*|\.\.\.[^\n]*\n")
_FIELD = re.compile(r"\bmpc\.(\w+)\s*(?:=\s*(\[[^\[\]]*\]|\{[^{}]*\}|[^;\n]*)|[(.{])")
_MATRICES = ("bus", "gen", "branch", "dcline")
_NAMES = ("bus_name", "gen_name", "branch_name")
_MATRIX_TAG, _COMPRESSED_TAG, _MAT_HEADER_BYTES = 14, 15, 128
_SAVE_CASE = "Load it in MATPOWER and write the figures out with savecase."


def fields_of_m(content: bytes, place: str) -> dict[str, Any]:
    """The case's fields by name; those that no study uses are None."""
    # Stray bytes in the authors' names, in comments, are common and do not matter.
    text = decode(content, place) if b"\0" in content[:100] else content.decode("utf-8-sig", "replace")
    text = _BLOCK_COMMENT.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))
    text = _TEXT_OR_COMMENT.sub(lambda match: match[1] or " ", text)
    if result := re.search(r"\bfunction\s+(\w+)\s*=", text):
        text = re.sub(rf"\b{result[1]}\.", "mpc.", text)
    fields: dict[str, Any] = {}
    for match in _FIELD.finditer(text):
        name, value = match.groups()
        is_scaled = value and text[match.end() : match.end() + 80].lstrip(" \t")[:1] not in ";,\n"
        if name in (*_MATRICES, "baseMVA") and (value is None or is_scaled or name in fields):
            if value is None and not re.match(r"[^=;\n]*=(?!=)", text[match.end() : match.end() + 500]):
                continue  # the field is only read here
            raise refusal(
                place, f"the file computes mpc.{name} with MATLAB code, which is not run", _SAVE_CASE
            )
        fields[name] = _value(name, value or "", place)
    return fields


def _value(name: str, text: str, place: str) -> Any:
    if name in _NAMES:
        return [found.replace("''", "'").strip() for found in re.findall(r"'((?:[^'\n]|'')*)'", text)]
    if name not in (*_MATRICES, "baseMVA"):
        return None
    if text.startswith("[") and not text.endswith("]"):
        raise refusal(place, f"the bracket of mpc.{name} is never closed", "Check that the file is complete.")
    # The library expects one row a line, and spaces between the figures.
    figures = text.strip("[]").replace(",", " ").replace(";", "\n")
    rows = parse_file("bus", f"mpc.bus = [\n{figures}\n];") or []
    for number, row in enumerate(rows, 1):
        if words := [cell for cell in row if isinstance(cell, str)]:
            raise refusal(f"{place}, mpc.{name}", f"{words[0][:40]!r} is not a number", _SAVE_CASE, number)
        if len(row) != len(rows[0]):
            message = f"the row has {len(row)} figures, and the first has {len(rows[0])}"
            raise refusal(f"{place}, mpc.{name}", message, "Give every row the same columns.", number)
    return rows


def fields_of_mat(content: bytes, place: str) -> dict[str, Any]:
    """The fields of the one case in the file, whatever its variable is called."""
    if content.startswith(b"MATLAB 7.3"):
        raise refusal(place, "MATLAB's format 7.3 is not read", "Save the case with the option -v7.")
    _check_mat(content, place)
    variables = scipy.io.loadmat(io.BytesIO(content), simplify_cells=True)
    cases = [case for case in (variables, *variables.values()) if isinstance(case, dict) and "bus" in case]
    if len(cases) != 1:
        raise refusal(place, f"the file holds {len(cases)} MATPOWER cases", "Save just one in it.")
    return cases[0]


def _check_mat(content: bytes, place: str) -> None:
    """Walk the file's tagged elements, to hold them to the limits before scipy unpacks them."""
    if not content.startswith(b"MATLAB 5"):
        raise refusal(place, "this is not a MATLAB file", "Save the case with the option -v7.")
    order = "<" if content[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM" else ">"
    waiting, room_bytes = [(memoryview(content)[_MAT_HEADER_BYTES:], 0)], LARGEST_FILE_BYTES
    while waiting:
        block, depth = waiting.pop()
        position = 0
        while position + 8 <= len(block):
            tag, size = struct.unpack_from(f"{order}II", block, position)
            size = 0 if tag >> 16 else size  # a small element lies within its tag
            inner = block[position + 8 : position + 8 + size]
            position += 8 + size + (0 if tag == _COMPRESSED_TAG else -size % 8)
            if tag == _COMPRESSED_TAG:
                inner = memoryview(zlib.decompressobj().decompress(inner, room_bytes + 1))
                room_bytes -= len(inner)
            if room_bytes < 0 or depth > DEEPEST_NESTING:
                limits = f"{LARGEST_FILE_BYTES // MIB} MiB unpacked or {DEEPEST_NESTING} levels of nesting"
                raise refusal(
                    place, f"the file is beyond the limit of {limits}", "Save the case alone in it."
                )
            if tag in (_MATRIX_TAG, _COMPRESSED_TAG):
                waiting.append((inner, depth + 1))
