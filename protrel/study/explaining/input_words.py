"""What the inputs that can be varied are called in a sentence or a figure."""

_WORDS = {
    "failure_rate_per_year": "failure rate",
    "failure_rate_per_km_year": "failure rate per km",
    "repair_time_h": "repair time",
    "temporary_fault_rate_per_year": "rate of temporary faults",
    "temporary_fault_rate_per_km_year": "rate of temporary faults per km",
    "storm_fault_share": "share of faults in storms",
    "common_mode_rate_per_year": "rate of common-mode faults",
    "common_mode_repair_time_h": "common-mode repair time",
    "maintenance_rate_per_year": "rate of maintenance",
    "maintenance_time_h": "maintenance time",
    "missed_trip_prob": "chance of a missed trip",
    "unwanted_trip_prob": "chance of an unwanted trip",
    "spurious_trips_per_year": "rate of spurious trips",
    "reset_time_h": "reset time",
    "backup_missed_prob": "chance of a missed backup",
    "stuck_prob": "chance of a stuck breaker",
    "forced_outage_rate": "forced outage rate",
    "derated_outage_rate": "chance of a derating",
    "derated_p_mw": "derated power",
    "derated_time_h": "length of a derating",
    "interruption_cost_per_mwh": "cost of a lost MWh",
    "interruption_cost_per_mw": "cost of an interrupted MW",
    "switching_time_h": "switching time",
    "storms_per_year": "number of storms",
    "storm_time_h": "length of a storm",
    "load_scale": "load",
}


def input_words(name: str) -> str:
    """Such as "repair time", to follow "the". An input of one type or side keeps its name."""
    return _WORDS.get(name, name)
