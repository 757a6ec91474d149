import json
from dataclasses import replace

import pytest
import typer
from typer.testing import CliRunner

from protrel import InputError
from protrel.cli.reproduce import reproduce
from protrel.validation import cases as reproduction_cases
from protrel.validation.cases import find_cases

app = typer.Typer()
app.command()(reproduce)


@pytest.mark.parametrize("case", find_cases(), ids=lambda case: f"{case.paper}: {case.name}")
def test_published_figures(case):
    comparisons = case.compare()
    assert comparisons
    assert [comparison for comparison in comparisons if not comparison.matches] == []
    for comparison in comparisons:
        if comparison.corrected:
            assert not replace(comparison, corrected=None).matches, "this is not a misprint"


def test_the_table_fits_80_columns_and_marks_misprints():
    result = CliRunner().invoke(app, ["grimes", "schweitzer", "self-test", "uspensky"])
    assert result.exit_code == 0
    assert max(map(len, result.stdout.splitlines())) <= 80
    assert "* Read 0.249651." in result.stdout


@pytest.mark.parametrize(
    ("published", "exit_code"), [("0.632", 0), ("0.631", 1), ("0.6320", 1), ("12/19", 1)]
)
def test_a_figure_off_in_its_last_digit_is_a_mismatch(tmp_path, monkeypatch, published, exit_code):
    (tmp_path / "reproductions").mkdir()
    (tmp_path / "reproductions" / "paper.toml").write_text(
        'source = "s"\n[[case]]\nname = "n"\nrecipe = "unreliability"\ninputs.expected_failures = [1]\n'
        f'published."1 failures expected" = "{published}"'
    )
    monkeypatch.setattr(reproduction_cases, "bundled_folder", lambda name: tmp_path)
    text, as_json = (CliRunner().invoke(app, arguments) for arguments in ([], ["--format", "json"]))
    assert (text.exit_code, as_json.exit_code) == (exit_code, exit_code)
    assert ("MISMATCH" in text.stdout) == (not json.loads(as_json.stdout)[0]["matches"]) == bool(exit_code)


def test_figures_from_which_inputs_were_inferred_are_marked():
    result = CliRunner().invoke(app, ["naveen-sankar"])
    marked = [line for line in result.stdout.splitlines() if line.endswith("†")]
    assert len(marked) == 9 * 3  # table 1 has three indices for each line
    assert "27 of them, marked †, rest on inputs inferred" in result.stdout
    assert max(map(len, result.stdout.splitlines())) <= 80


def test_an_unknown_paper():
    with pytest.raises(InputError, match="Did you mean 'grimes'"):
        find_cases(["grime"])
