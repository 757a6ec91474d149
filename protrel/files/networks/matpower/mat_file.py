"""The fields of a MATPOWER case from a .mat file."""

import io
import struct
import zlib
from typing import Any

import scipy.io

from protrel.tables.limits import DEEPEST_NESTING, LARGEST_FILE_BYTES, MIB, refusal

_MATRIX_TAG = 14
_COMPRESSED_TAG = 15
_MAT_HEADER_BYTES = 128


def fields_of_mat(content: bytes, place: str) -> dict[str, Any]:
    """The fields of the one case in the file, whatever its variable is called."""
    if content.startswith(b"MATLAB 7.3"):
        raise refusal(place, "MATLAB's format 7.3 is not read", "Save the case with the option -v7.")
    _check_mat(content, place)
    variables = scipy.io.loadmat(io.BytesIO(content), simplify_cells=True)
    cases = [case for case in (variables, *variables.values()) if isinstance(case, dict) and "bus" in case]
    if len(cases) != 1:
        raise refusal(place, f"the file holds {len(cases)} MATPOWER cases", "Save just one in it.")
    if cases[0] is variables:
        return {"version": "1", **variables}  # format 1 has no struct
    return cases[0]


def _check_mat(content: bytes, place: str) -> None:
    """Walk the file's tagged elements, to hold them to the limits before scipy unpacks them."""
    if not content.startswith(b"MATLAB 5"):
        raise refusal(place, "this is not a MATLAB file", "Save the case with the option -v7.")
    order = "<" if content[_MAT_HEADER_BYTES - 2 : _MAT_HEADER_BYTES] == b"IM" else ">"
    waiting = [(memoryview(content)[_MAT_HEADER_BYTES:], 0)]
    room_bytes = LARGEST_FILE_BYTES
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
