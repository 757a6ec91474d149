import csv
import math
import os
import shutil
from pathlib import Path

import pytest

from protrel import InputError
from protrel.relays import read_open_psa

TEMPLATE = """<?xml version="1.0"{declared}?>{doctype}
<opsa-mef>
<define-fault-tree name="t">
<define-gate name="top"><label>Schutz versagt, {word}</label>{formula}</define-gate>
</define-fault-tree>
<model-data>
<define-basic-event name="a">{value}</define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event>
{more}
</model-data>
</opsa-mef>"""
A, B = '<basic-event name="a"/>', '<event name="b"/>'
PARTS = {
    "declared": "",
    "doctype": "",
    "word": "Süd",
    "formula": f"<and>{A}{B}</and>",
    "value": '<float value="0.1"/>',
    "more": "",
}


@pytest.fixture
def read(tmp_path):
    def read_with(encoding="utf-8", mission_time_h=None, **parts):
        path = tmp_path / "tree.xml"
        path.write_text(TEMPLATE.format(**PARTS | parts), encoding=encoding)
        return read_open_psa(path, mission_time_h=mission_time_h)

    return read_with


@pytest.mark.skipif("PROTREL_TEST_DATA" not in os.environ, reason="PROTREL_TEST_DATA is not set")
def test_the_aralia_trees_give_their_published_results():
    folder = Path(os.environ["PROTREL_TEST_DATA"]) / "open-psa"
    rows = list(csv.DictReader((folder / "expected.csv").read_text().splitlines()))
    assert len(rows) == 10
    for row in rows:
        tree = read_open_psa(folder / f"{row['model']}.xml")
        assert f"{tree.probability():.5E}" == row["published_p_top"]
        assert len(tree.cut_sets()) == int(row["published_mcs"])


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (f"<or>{A}<and><not>{A}</not>{B}</and></or>", 0.28),
        (f"<nand>{A}{B}</nand>", 0.98),
        (f"<nor>{A}{B}</nor>", 0.72),
        (f"<xor>{A}{B}</xor>", 0.26),
        (f'<atleast min="2">{A}{B}<constant value="true"/></atleast>', 0.28),
    ],
)
def test_formulas(read, formula, expected):
    assert read(formula=formula).probability() == pytest.approx(expected)


def test_house_events_parameters_and_the_mission_time(read):
    tree = read(
        formula=f'<and>{A}{B}<house-event name="on"/></and>',
        value='<exponential><parameter name="rate"/><system-mission-time/></exponential>',
        more='<define-parameter name="rate" unit="hours-1"><float value="1e-3"/></define-parameter>'
        '<define-house-event name="on"><constant value="true"/></define-house-event>',
        mission_time_h=100,
    )
    assert tree.probability() == pytest.approx(0.2 * (1 - math.exp(-0.1)))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_labels_survive_each_encoding(read, encoding):
    assert read(encoding).gates["top"].label == "Schutz versagt, Süd"


@pytest.mark.parametrize(
    ("encoding", "word"), [("GBK", "南"), ("Shift_JIS", "南"), ("windows-1252", "Süd €")]
)
def test_a_declared_code_page_is_used(read, encoding, word):
    assert read(encoding, declared=f' encoding="{encoding}"', word=word).gates["top"].label.endswith(word)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"declared": ' encoding="no-such"'}, "its encoding cannot be read"),
        ({"declared": ' encoding="ascii"'}, "its encoding cannot be read"),
        ({"declared": ' encoding="GBK"', "doctype": '<!DOCTYPE x [<!ENTITY e "a">]>'}, "XML entities"),
        ({"doctype": '<!DOCTYPE x [<!ENTITY e "text">]>', "word": "&e;"}, "line 1: XML entities"),
        ({"doctype": '<!DOCTYPE x SYSTEM "other.dtd">'}, "line 1: XML entities and references"),
        ({"formula": "<and>"}, "line 4: not valid XML"),
        ({"formula": "<not>" * 300 + A + "</not>" * 300}, "nested over"),
        ({"formula": f"<imply>{A}{B}</imply>"}, "line 4: <imply> is not supported"),
        ({"formula": f'<or>{A}<gate name="top"/></or>'}, "tree.xml: the gates form a cycle: 'top' → 'top'"),
        ({"formula": f'<or>{A}<basic-event name="c"/></or>'}, "line 4: the basic-event 'c' is not defined"),
        ({"formula": f'<or>{A}<gate name="b"/></or>'}, "'b' is a basic-event, not a gate"),
        ({"formula": f'<atleast min="1.5">{A}{B}</atleast>'}, "gate 'top': bad k"),
        ({"more": '<define-house-event name="h" role="secret"/>'}, "line 9: there is no such role"),
        ({"value": ""}, "line 7: 'a' has 0 formulas or values"),
        ({"value": '<float value="0,1"/>'}, "line 7: the value of <float> is not a number"),
        ({"value": '<float value="1.1"/>'}, "tree.xml, event 'a': bad probability"),
        ({"value": "<lognormal-deviate/>"}, "<lognormal-deviate> is not supported"),
        ({"value": '<exponential><int value="1"/><system-mission-time/></exponential>'}, "mission_time_h"),
        ({"more": '<define-CCF-group name="g"/>'}, "line 9: <define-CCF-group> is not supported"),
        ({"more": '<define-basic-event name="a"/>'}, "already defined on line 7"),
        (
            {
                "value": '<parameter name="p"/>',
                "more": '<define-parameter name="p"><parameter name="p"/></define-parameter>',
            },
            "defined by itself",
        ),
        (
            {
                "value": '<parameter name="p"/>',
                "more": '<define-parameter name="p" unit="fit"><int value="1"/></define-parameter>',
            },
            "the unit 'fit' is not supported",
        ),
    ],
)
def test_a_bad_file_is_refused_at_its_place(read, parts, message):
    with pytest.raises(InputError, match=message):
        read(**parts)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match=r"none\.xml: there is no such file"):
        read_open_psa(tmp_path / "none.xml")


def test_a_house_event_without_a_value_is_false(read):
    more = '<define-house-event name="h"><label>Test mode</label></define-house-event>'
    assert read(formula=f'<or>{A}{B}<house-event name="h"/></or>', more=more).probability() == pytest.approx(
        0.28
    )


def test_a_model_in_several_files(tmp_path):
    tree = tmp_path / "tree.xml"
    data = tmp_path / "data.xml"
    tree.write_text(
        f'<opsa-mef><define-fault-tree name="t"><define-gate name="top"><and>{A}{B}</and></define-gate>'
        "</define-fault-tree></opsa-mef>"
    )
    data.write_text(f"<opsa-mef><model-data>{event('a', 0.1)}{event('b', 0.2)}</model-data></opsa-mef>")
    assert read_open_psa([tree, str(data)]).probability() == pytest.approx(0.02)
    with pytest.raises(InputError, match="give the file that defines it"):
        read_open_psa(tree)
    with pytest.raises(InputError, match=r"'a' was already defined on line 1 of .*data\.xml"):
        read_open_psa([tree, data, shutil.copy(data, tmp_path / "again.xml")])
    with pytest.raises(InputError, match="a list of such paths"):
        read_open_psa([])


def event(name, probability, role=""):
    return f'<define-basic-event name="{name}" {role}><float value="{probability}"/></define-basic-event>'


# Three events are called "a", and two parameters "p". The pump's contents are private like the pump itself.
SCOPED = f"""<opsa-mef>
<define-fault-tree name="main">
  <define-gate name="top" role="private">
    <and><event name="{{}}"/><gate name="pump.fails"/></and>
  </define-gate>
  {event("a", 0.2, 'role="private"')}
  <define-component name="pump" role="private">
    <define-gate name="fails"><and><event name="a"/><event name="seal"/></and></define-gate>
    {event("a", 0.3)}
    <define-basic-event name="seal" role="public"><parameter name="p"/></define-basic-event>
    <define-parameter name="p"><float value="0.5"/></define-parameter>
  </define-component>
</define-fault-tree>
<define-fault-tree name="other">{event("a", 0.7)}{event("b", 0.9, 'role="private"')}</define-fault-tree>
<model-data><define-parameter name="p"><float value="0.01"/></define-parameter></model-data>
</opsa-mef>"""


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize(
    ("reference", "factor"),
    [("a", 0.2), ("main.a", 0.2), ("other.a", 0.7), ("other.b", 0.9), ("pump.a", 1), ("main.pump.seal", 1)],
)
def test_private_names_and_dotted_references(tmp_path, reference, factor):
    (tmp_path / "tree.xml").write_text(SCOPED.format(reference))
    assert read_open_psa(tmp_path / "tree.xml", "main.top").probability() == pytest.approx(factor * 0.3 * 0.5)


def test_a_private_name_is_not_known_outside(tmp_path):
    (tmp_path / "tree.xml").write_text(SCOPED.format("b"))
    with pytest.raises(InputError, match=r"'b' is not defined.*its path 'other\.b'"):
        read_open_psa(tmp_path / "tree.xml")
