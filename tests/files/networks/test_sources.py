import pickle
import sys

import pytest

from protrel import InputError, load_network


def test_a_name_wins_over_a_folder_which_a_path_reaches(samples, monkeypatch):
    monkeypatch.chdir(samples)
    (samples / "network").rename("case9")
    assert len(load_network("case9").bus) == 9
    assert len(load_network("./case9").bus) == 3


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("case_118", "Did you mean 'case118'"),
        ("create_empty_network", "no such file or network"),
        ("missing.json", "no such file or network"),
        ("", "not the name or path"),
        (None, "not the name or path"),
    ],
)
def test_unknown_sources(source, message):
    with pytest.raises(InputError, match=message):
        load_network(source)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("net.p", pickle.dumps({}, 0), "a pickle is not read, because opening one can run any code"),
        ("net.json", pickle.dumps({}), "a pickle is not read"),
        ("net.epc", b"title", "not a known kind of network file"),
        ("net.sav", b"FuP_pHyS", "Save the case as RAW"),
        ("net.xiidm", b"<a/>", "not an XIIDM network"),
        ("net.toml", b"network = 'rbts'", "a study file, not a network"),
        ("net.mat", b"MATLAB 7.3 MAT-file", "-v7"),
        ("net.zip", b"text", "damaged"),
    ],
)
def test_other_files_are_refused_with_the_reason(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_network(tmp_path / name)


@pytest.mark.parametrize("name", ["case.raw", "grid.dgs", "grid.xiidm", "grid.xml"])
def test_without_the_extra_the_error_says_how_to_install_it(tmp_path, monkeypatch, name):
    monkeypatch.setitem(sys.modules, "pypowsybl", None)
    (tmp_path / name).write_text('<network xmlns="http://www.powsybl.org/schema/iidm/1_0"/>')
    with pytest.raises(InputError, match=r'needs pypowsybl.*pip install "\.\[formats\]"'):
        load_network(tmp_path / name)
