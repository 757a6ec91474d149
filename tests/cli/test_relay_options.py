import json

import pytest

from protrel.cli.main import main

VOTE = ["relay", "vote", "2", "3", "--format", "json", "--missed-trip-prob"]


@pytest.mark.parametrize("text", ["2%", "2.000 %", "0,02", "2e-2"])
def test_a_probability_is_typed_as_in_a_table(text, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([*VOTE, text])
    missed = json.loads(capsys.readouterr().out)["figures"][0]
    assert missed["vote"] == pytest.approx(3 * 0.02**2 * 0.98 + 0.02**3)


@pytest.mark.parametrize("text", ["low", "1,250%"])
def test_anything_else_is_shown_how(text, capsys):
    with pytest.raises(SystemExit, match="2"):
        main([*VOTE, text])
    assert "Write it as 0.02 or 2%" in capsys.readouterr().err
