"""What every format's generating units need once they are in the net."""

from pandapower import pandapowerNet

from protrel.files.networks.converting import warn_about_elements

_NO_LIMIT_MW = 9999.0  # what PSS/E and PowerFactory write where nobody has given a figure


def warn_about_units(net: pandapowerNet, place: str) -> None:
    """Name the units in service that a study will see otherwise than a reader of the file might."""
    drawing = []
    unlimited = []
    weather_bound = []
    for kind in ("gen", "sgen"):
        units = net[kind][net[kind].in_service.astype(bool)]
        limit_mw = units.reindex(columns=["max_p_mw"]).max_p_mw.astype(float)
        drawing += units["name"][units.p_mw < 0].tolist()
        unlimited += units["name"][limit_mw >= _NO_LIMIT_MW].tolist()
        weather_bound += units["name"][units["type"].isin(("WP", "PV")) & (limit_mw > units.p_mw)].tolist()
    finding = "some units draw power in the file, as pumps do, and that is not counted as load"
    warn_about_elements(place, drawing, finding, "Add a load where it must be supplied.")
    finding = f"some units have a capacity of {_NO_LIMIT_MW:,.0f} MW or more, which is likely a placeholder"
    warn_about_elements(place, unlimited, finding, 'Set their max_p_mw before you use "dc" or "capacity".')
    finding = "wind and solar units count with their full capacity in every hour"
    warn_about_elements(place, weather_bound, finding, "Give them a generation_profile.")
