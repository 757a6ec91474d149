"""Unavailabilities of protection equipment: table 1 of Schweitzer, Fleming, Lee and Anderson (1997)."""

from protrel.relays.checks import FrozenMap

PHASES = 3

COMPONENT_UNAVAILABILITY = FrozenMap(
    {
        "leased_line": 1000e-6,
        "breaker": 300e-6,
        "microwave_radio": 200e-6,
        "misapplication": 100e-6,
        "relay": 100e-6,
        "tone_equipment": 100e-6,
        "microwave_path": 100e-6,
        "fibre": 100e-6,
        "fibre_multiplexer": 100e-6,
        "dc_supply": 50e-6,
        "modem": 30e-6,
        "fibre_transceiver": 10e-6,
        "current_transformer": 10e-6,  # per phase
        "voltage_transformer": 10e-6,  # per phase
    }
)
