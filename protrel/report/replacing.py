"""Replaces one study's files by another's, all or none, in a folder that may hold the user's own too."""

import hashlib
import json
import shutil
import uuid
from pathlib import Path

from protrel.errors import Problem, printable, raise_if_any
from protrel.tables.limits import refusal

RECORD = ".protrel.json"  # each file that was written, with its SHA-256
_REMEDY = "Check that you may write there, and that no other program has the file open."


def replace_files(folder: Path, files: dict[str, bytes]) -> list[str]:
    """Write the files and remove the earlier study's other ones. Returns what the user has to be told."""
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    try:
        if folder.exists() and not folder.is_dir():
            raise refusal(folder, "this is a file, not a folder", "Name a folder, new or old.")
        folder.mkdir(parents=True, exist_ok=True)
        earlier = _recorded(folder)
        raise_if_any(
            Problem(
                "this is not from a study, and would be replaced",
                "Move it, or name another folder.",
                str(path),
            )
            for name, content in files.items()
            if _is_foreign(path := folder / name, content, name in earlier)
        )
        left = [name for name in earlier if name not in files]
        edited = [name for name in left if _digest(folder / name) != earlier[name]]
        record = json.dumps(digests | {name: earlier[name] for name in edited}, indent=1).encode()
        _swap(folder, files | {RECORD: record}, [name for name in left if name not in edited])
    except OSError as error:
        place = folder / Path(error.filename).name if error.filename and folder.is_dir() else folder
        place = place if place.exists() else folder
        raise refusal(place, f"the output cannot be written: {error.strerror}", _REMEDY) from error
    return [
        f"{printable(folder / name)} is from an earlier study, not this one. It was edited, so it is kept."
        for name in edited
    ]


def _recorded(folder: Path) -> dict[str, object]:
    """The recorded files that are still in the folder itself."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    present = {path.name for path in folder.iterdir() if path.is_file()}
    return {name: record[name] for name in sorted(present) if isinstance(record, dict) and name in record}


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_foreign(path: Path, content: bytes, is_recorded: bool) -> bool:
    """Whether the name is taken by a folder, or by a table such as the user's own branches.csv."""
    if is_recorded or not path.exists():
        return False
    if not path.is_file() or path.suffix != ".csv":
        return not path.is_file()

    def first_headings(start: bytes) -> list[str]:
        return start.decode("utf-8-sig", "replace").partition("\n")[0].strip().split(",")[:3]

    # A folder may have been copied without its hidden record.
    with path.open("rb") as file:
        return first_headings(file.read(1000)) not in ([""], first_headings(content[:1000]))


def _swap(folder: Path, files: dict[str, bytes], removed: list[str]) -> None:
    """Write beside the old files first. If a move then fails, those made so far are undone."""
    # Not tempfile.mkdtemp: on Windows, files made in it stay closed to other users after they are moved.
    staging = folder / f".protrel-{uuid.uuid4().hex}"
    new = staging / "new"
    old = staging / "old"
    moves = [(folder / name, old / name) for name in removed]
    for name in files:
        is_taken = (folder / name).exists() or (folder / name).is_symlink()
        moves += [*[(folder / name, old / name)] * is_taken, (new / name, folder / name)]
    done: list[tuple[Path, Path]] = []
    try:
        new.mkdir(parents=True)
        old.mkdir()
        for name, content in files.items():
            (new / name).write_bytes(content)
        for source, target in moves:
            done.append((source, target))
            source.replace(target)
    except BaseException:
        # Should this fail too, the staging folder stays, since it holds the only copy of the old files.
        for source, target in reversed(done):
            if not source.exists():
                target.replace(source)
        shutil.rmtree(staging, ignore_errors=True)
        raise
    shutil.rmtree(staging, ignore_errors=True)
