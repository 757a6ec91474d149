"""The brute-force references share no code with the product."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TESTS = ROOT / "tests"
NAMED = [TESTS / f"{name}.py" for name in ("brute_force", "markov_chain", "operated_network")]
REFERENCES = sorted({*NAMED, *TESTS.rglob("plain_*.py"), *TESTS.rglob("*_reference.py")})


def imported(path):
    """The modules that a file imports, also through other files of the tests."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = [node.module] if isinstance(node, ast.ImportFrom) else []
            for name in {*prefix, *(".".join([*prefix, alias.name]) for alias in node.names)}:
                yield name
                other = ROOT.joinpath(*name.split(".")).with_suffix(".py")
                if name.startswith("tests.") and other.exists():
                    yield from imported(other)


def imports_the_product(path):
    return any(name.split(".")[0] == "protrel" for name in imported(path))


@pytest.mark.parametrize("path", REFERENCES, ids=lambda path: path.stem)
def test_a_reference_imports_nothing_from_the_product(path):
    assert not imports_the_product(path)


def test_an_import_through_another_file_is_noticed(tmp_path):
    (tmp_path / "reference.py").write_text("from tests import test_markov_chain")
    assert imports_the_product(tmp_path / "reference.py")
