import pandapower.networks
import pytest

import protrel
from protrel.files.input_columns import INPUT_COLUMNS, input_headers
from protrel.grid.reading import NetReader
from protrel.grid.warnings import unread_columns
from protrel.tables.misspellings import header_remedy, likely_columns
from protrel.tables.words import keyword

KNOWN = input_headers(INPUT_COLUMNS) | {name: name for name in ("name", "from_bus", "to_bus", "bus")}
TRIPS = "missed_trip_prob unwanted_trip_prob spurious_trips_per_year"


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Fail to trip %", "missed_trip_prob"),
        ("Mised trip prob, to end", "missed_trip_prob_to"),
        ("unwnated_trip_prob", "unwanted_trip_prob"),
        ("spurious_trip_prob", "spurious_trips_per_year"),
        ("backup_mised_prob", "backup_missed_prob"),
        ("Trip prob", TRIPS),
        ("False trips", TRIPS),
        ("Outage duration", "repair_time_h"),
        ("Outages / 100 mi / yr", "failure_rate_per_km_year"),
        ("Outages/yr", "failure_rate_per_year"),
        ("Perm OutRate", "failure_rate_per_year"),
        ("Tran OutRate", "temporary_fault_rate_per_year"),
        ("Momentary outages per 100 km", "temporary_fault_rate_per_km_year"),
        ("temporary_faults_rate_per_year", "temporary_fault_rate_per_year"),
        ("Scheduled outage duration", "maintenance_time_h"),
        ("Planned outages", "maintenance_rate_per_year"),
        ("maintenence_time_h", "maintenance_time_h"),
        ("Common cause failures", "common_mode_rate_per_year"),
        ("common_mode_duration_h", "common_mode_repair_time_h"),
        ("common_mode_grup", "common_mode_group"),
        ("Faults in storms %", "storm_fault_share"),
        ("derated_outage_rte", "derated_outage_rate"),
        ("forced_outage_rte", "forced_outage_rate"),
        ("EFORd", "forced_outage_rate"),
        ("MTBF", "mttf_h"),
        ("r (h)", "failure_rate_per_year repair_time_h"),
        ("Bus to", "to_bus"),
        ("Bus from", "from_bus"),
    ],
)
def test_the_suggestion_has_the_meaning_of_the_header(header, columns):
    assert likely_columns(keyword(header), KNOWN, ["0.5"], eager=True) == columns.split()


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Fault cause", "ice"), ("Maintenance crew", "North"), ("Year built", 1970), ("Rate A", 130)),
        *(("min_p_mw", 5), ("max_p_mw", 5), ("p_mw", 5), ("Temperature", 20), ("Format", 2)),
    ],
)
def test_other_columns_get_none(header, cell):
    assert header_remedy(keyword(header), KNOWN, [cell]) is None


def test_a_net_gets_the_same_suggestions_and_none_for_pandapowers_own_columns():
    assert unread_columns(NetReader(pandapower.networks.example_multivoltage())) == []
    net = protrel.networks.rbts()
    net.line["MTTR"] = 10
    net.line["temporary_fault_rate"] = 3
    net.line["common_mode_grup"] = "A"
    net.gen["mttf"] = 1000
    net.load["custommers"] = 5
    suggested = [message.split("'")[3] for message in unread_columns(NetReader(net))]
    assert suggested == [
        *("repair_time_h", "temporary_fault_rate_per_year", "common_mode_group"),
        *("failure_rate_per_year", "customers"),
    ]


def test_an_input_column_on_another_table_is_named_with_the_tables_that_take_it():
    net = protrel.networks.rts79()
    net.line["can_close"] = False
    net.trafo["missed_trip_prob_from"] = 0.1
    net.bus["customers"] = 100
    net.shunt["stuck_prob"] = 0.1
    net.gen["maintenance_rate_per_year"] = 0.0
    net.gen["common_mode_group"] = ""
    net.load["repair_time_h"] = float("nan")
    net["res_load_point"] = net.line.copy()
    ends = "missed_trip_prob_hv and missed_trip_prob_lv"
    assert set(unread_columns(NetReader(net))) == {
        f"The column '{name}' of net.{table} is not used. It is read only from {takers}."
        for name, table, takers in (
            ("can_close", "line", "net.switch"),
            ("missed_trip_prob_from", "trafo", f"net.line and net.impedance. The ends here take {ends}"),
            ("customers", "bus", "net.load, net.asymmetric_load and net.motor"),
            ("stuck_prob", "shunt", "net.switch"),
        )
    }
