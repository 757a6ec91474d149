"""Small files after the kinds of public file that were once misread, each with its right value."""

from pathlib import Path

import pytest

import protrel
from protrel.cli.main import main

pytestmark = pytest.mark.filterwarnings("ignore::protrel.StudyWarning")

FOLDER = Path(__file__).parent / "misread"


def down_prob(rate_per_year, repair_h):
    return rate_per_year * repair_h / (8760 + rate_per_year * repair_h)


LINE_110_KV = down_prob(0.22 + 0.0033 * 10, 10)
LINE_230_KV = down_prob(0.29 + 0.0021, 11)
TRANSFORMER = down_prob(0.02, 768)


@pytest.mark.parametrize(
    ("name", "criterion", "load_mw", "lost_mw", "mwh"),
    [
        ("cgmes_motor", "connectivity", 14, 14 * LINE_110_KV, 35.4),
        ("cgmes3_boundary", "connectivity", 10, 10 * LINE_110_KV, 25.3),
        ("dispatchable_load.m", "connectivity", 70, 70 * LINE_230_KV, 224.9),
        ("ucte_same_voltage_transformer.uct", "connectivity", 150, 150 * TRANSFORMER**2, 4.03),
        # Either transformer alone carries 50 of the 80 MW.
        (
            "rated_transformer_tap1.m",
            "dc",
            80,
            30 * 2 * TRANSFORMER * (1 - TRANSFORMER) + 80 * TRANSFORMER**2,
            921,
        ),
        ("format_1.m", "connectivity", 40, 40 * LINE_230_KV, 128.5),
    ],
)
def test_load_and_energy(name, criterion, load_mw, lost_mw, mwh):
    result = protrel.run(protrel.load_network(FOLDER / name), criterion=criterion, perfect_protection=True)
    assert result.load_points.load_mw.sum() == pytest.approx(load_mw)
    error_mwh = 4 * result.system.get("ens_std_error_mwh_per_year", 0)
    assert result.system.ens_mwh_per_year == pytest.approx(lost_mw * 8760, rel=1e-4, abs=error_mwh)
    assert lost_mw * 8760 == pytest.approx(mwh, rel=2e-3)


def test_a_cgmes_3_model_with_its_boundary_set_runs_to_a_report(tmp_path):
    net = protrel.load_network(FOLDER / "cgmes3_boundary")
    assert dict(zip(net.bus["name"], net.bus.vn_kv, strict=True)) == {"a": 110, "b": 110, "x": 110}
    with pytest.raises(SystemExit) as exit_info:
        main(["run", str(FOLDER / "cgmes3_boundary"), "--out", str(tmp_path / "out")])
    assert not exit_info.value.code
    assert "feeder" in (tmp_path / "out" / "report.html").read_text("utf-8")


def test_kw_and_ohms():
    net = protrel.load_network(FOLDER / "kw_and_ohms.m")
    assert net.load.p_mw.tolist() == [0.4]
    assert (net.line.x_ohm_per_km * net.line.length_km / (10**2 / 10)).tolist() == pytest.approx([0.2])


@pytest.mark.parametrize(
    ("name", "message"),
    [("cgmes_no_boundary", "the boundary set is missing"), ("scaled_by_call.m", r"line 10: .*scale_load")],
)
def test_refusals(name, message):
    with pytest.raises(protrel.InputError, match=message):
        protrel.load_network(FOLDER / name)
