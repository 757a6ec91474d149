"""Limits on what is read, far above real use, and the opening of files within them."""

import io
import zipfile
from pathlib import Path

from protrel.errors import InputError, Problem

MIB = 2**20
LARGEST_FILE_BYTES = 256 * MIB
LARGEST_UNPACKED_BYTES = 1024 * MIB
LARGEST_PACKING_RATIO = 200  # real workbooks and CGMES archives stay below 50
MOST_ARCHIVE_MEMBERS = 10_000
MOST_ROWS = 2_000_000
MOST_CELLS = 30_000_000
DEEPEST_NESTING = 64
_HARMLESS_UNPACKED_BYTES = 16 * MIB


def refusal(place: object, message: str, remedy: str = "", row: object = None) -> InputError:
    """The error for a file that cannot be read at all."""
    return InputError(Problem(message, remedy, str(place), row))


def read_bytes(path: Path, largest_bytes: int = LARGEST_FILE_BYTES) -> bytes:
    """The content of an ordinary file that is neither empty nor beyond the limit."""
    try:
        if not path.exists():
            raise refusal(path, "there is no such file", "Check the path.")
        if not path.is_file():
            raise refusal(path, "this is not an ordinary file", "Give the path of a file.")
        if path.stat().st_size > largest_bytes:
            message = f"the file is larger than the limit of {largest_bytes // MIB} MiB"
            raise refusal(path, message, "Check that it is the right file, or leave out what is not needed.")
        content = path.read_bytes()
    except OSError as error:
        raise refusal(path, f"the file cannot be read: {error.strerror}", "Check the path.") from error
    if not content:
        raise refusal(path, "the file is empty", "Save or export it again.")
    return content


def check_archive(content: bytes, place: object) -> list[str]:
    """The names in a zip archive, once it is known not to unpack beyond the limits."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError, OSError) as error:
        raise refusal(place, f"the file is damaged: {error}", "Save or export it again.") from error
    # zipfile stops at a member's declared size, so for deflated members the declared sizes are binding.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise refusal(place, "the file is packed by an unusual method", "Pack it as an ordinary zip file.")
    unpacked_bytes = sum(member.file_size for member in members)
    allowed = min(LARGEST_UNPACKED_BYTES, max(_HARMLESS_UNPACKED_BYTES, LARGEST_PACKING_RATIO * len(content)))
    if unpacked_bytes > allowed or len(members) > MOST_ARCHIVE_MEMBERS:
        message = f"the file would unpack to {unpacked_bytes // MIB} MiB in {len(members)} parts"
        remedy = (
            f"The limit is {LARGEST_UNPACKED_BYTES // MIB} MiB, {LARGEST_PACKING_RATIO} times "
            f"the file's own size and {MOST_ARCHIVE_MEMBERS:,} parts."
        )
        raise refusal(place, message, remedy)
    return [member.filename for member in members]


def check_table_size(place: object, rows: int, cells: int) -> None:
    """Refuse a table with too many rows or cells."""
    if rows > MOST_ROWS or cells > MOST_CELLS:
        message = f"the table is beyond the limit of {MOST_ROWS:,} rows or {MOST_CELLS:,} cells"
        raise refusal(place, message, "Delete what is not needed, formatted empty rows and columns too.")
