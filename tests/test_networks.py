import os
import warnings
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import protrel
from protrel import networks
from protrel.files.study_file import read_study


@pytest.mark.parametrize(
    ("make", "counts", "load_mw", "capacity_mw"),
    [(networks.rbts, (6, 9, 11), 185, 240), (networks.rts79, (24, 38, 32), 2850, 3405)],
)
def test_published_totals_and_numbers_and_a_power_flow(make, counts, load_mw, capacity_mw):
    net = make()
    numbers = (net.bus.index, net.line.index.union(net.trafo.index), net.gen.index)
    assert [list(index) for index in numbers] == [list(range(1, count + 1)) for count in counts]
    assert (net.load.p_mw.sum(), net.gen.max_p_mw.sum()) == (load_mw, capacity_mw)
    pp.runpp(net, numba=False)
    assert net.res_bus.vm_pu.between(0.95, 1.06).all()


def test_each_call_gives_a_net_of_its_own():
    networks.rbts().line.drop(index=1, inplace=True)
    assert len(networks.rbts().line) == 9


def test_the_load_profile():
    profile = networks.rts_load_profile()
    assert len(profile) == 8736
    assert profile[0] == pytest.approx(0.862 * 0.93 * 0.67)
    assert (profile.max(), profile.idxmax() // 24) == (1, 50 * 7 + 1)  # the Tuesday of week 51
    assert profile.mean() == pytest.approx(0.6144, abs=5e-5)


@pytest.mark.skipif("PROTREL_TEST_DATA" not in os.environ, reason="needs the reports' tables")
@pytest.mark.parametrize(("name", "file"), [("rbts", "line.csv"), ("rts79", "branch.csv")])
def test_every_figure_against_the_reports(name, file):
    folder, net = Path(os.environ["PROTREL_TEST_DATA"], name), getattr(networks, name)()
    buses, branches, units = (
        pd.read_csv(folder / part, index_col=0) for part in ("bus.csv", file, "gen.csv")
    )
    assert net.load.p_mw.to_dict() == buses.peak_p_mw[buses.peak_p_mw > 0].to_dict()
    assert net.gen[["bus", "max_p_mw"]].to_numpy().tolist() == units[["bus", "p_max_mw"]].to_numpy().tolist()
    down_h = net.gen.failure_rate_per_year * net.gen.repair_time_h
    np.testing.assert_allclose(down_h / (8760 + down_h), units.forced_outage_rate)
    kv = net.bus.vn_kv[net.line.from_bus].to_numpy()
    lines = net.line.assign(
        x_pu=net.line.x_ohm_per_km * net.line.length_km * 100 / kv**2, mva=net.line.max_i_ka * kv * 3**0.5
    )
    trafos = net.trafo.rename(columns={"lv_bus": "from_bus", "hv_bus": "to_bus", "sn_mva": "mva"})
    trafos["x_pu"] = (trafos.vk_percent**2 - trafos.vkr_percent**2) ** 0.5 / trafos.mva
    columns = ["from_bus", "to_bus", "x_pu", "mva", "failure_rate_per_year", "repair_time_h"]
    found = pd.concat(table[columns] for table in (lines, trafos) if len(table)).sort_index()
    published = branches.filter(
        regex="_bus|x_pu|rating_(cont_)?mva|perm_outage_rate|^(perm_)?outage_duration"
    )
    np.testing.assert_allclose(found, published)


@pytest.mark.skipif("PROTREL_TEST_DATA" not in os.environ, reason="needs the reports' tables")
def test_the_added_figures_against_the_reports():
    folder = Path(os.environ["PROTREL_TEST_DATA"])
    published = pd.read_csv(folder / "rbts/line.csv", index_col=0)
    lines = networks.rbts(common_mode=True).line
    assert lines.common_mode_rate_per_year.fillna(0).equals(published.common_mode_rate_per_yr)
    assert lines.common_mode_repair_time_h.fillna(0).tolist() == published.common_mode_duration_h.tolist()
    assert [list(rows) for rows in lines.groupby("common_mode_group").groups.values()] == [[1, 6], [2, 7]]
    published = pd.read_csv(folder / "rts79/branch.csv", index_col=0).transient_outage_rate_per_yr
    net = networks.rts79(temporary_faults=True)
    assert pd.concat([net.line, net.trafo]).temporary_fault_rate_per_year.to_dict() == published.to_dict()


def test_derated_units_keep_their_expected_capacity():
    units = networks.rts79(derated=True).gen.dropna(subset="derated_p_mw")
    assert units.max_p_mw.tolist() == [400, 400, 350]
    assert units.failure_rate_per_year.isna().all()
    lost_share = units.forced_outage_rate + units.derated_outage_rate * units.derated_p_mw / units.max_p_mw
    np.testing.assert_allclose(lost_share, [0.12, 0.12, 0.08], atol=0.005)  # the two-state rates of 1979


@pytest.mark.filterwarnings("error::protrel.StudyWarning")
def test_the_110_kv_case_has_a_power_flow_and_every_kind_of_outage():
    study = read_study(Path(__file__).parents[1] / "cases/valley-110kv.toml")
    pp.runpp(study.net, numba=False)
    assert study.net.res_bus.vm_pu.between(0.95, 1.05).all()
    with warnings.catch_warnings(action="ignore"):
        result = protrel.run(study.net, max_order=2, **study.settings)
    energy = result.contributions.groupby("cause").ens_mwh_per_year.sum()
    assert (energy[["common mode", "maintenance", "missed backup", "stuck breaker"]] > 0).all()
    assert result.system.maifi_per_year > 0
