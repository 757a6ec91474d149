"""A study's load and generation profiles, read together."""

from dataclasses import dataclass

from pandapower import pandapowerNet

from protrel.arrays import Floats
from protrel.errors import AlreadyRaised, InputError, Problem, raise_if_any
from protrel.grid.circuits import Key
from protrel.grid.generation_profile import read_generation_profile
from protrel.grid.load_profile import read_load_profile
from protrel.grid.profiles import warn_if_out_of_step, within_52_weeks
from protrel.grid.reading_warnings import reading_warnings
from protrel.study.settings import Settings


@dataclass(frozen=True)
class Profiles:
    """The hourly factors on loads and on units, and what was raised while they were read."""

    load: Floats | None
    generation: dict[Key, Floats]
    warnings: tuple[str, ...]


def read_profiles(net: pandapowerNet, settings: Settings) -> Profiles:
    """Both profiles, or one `InputError` for all that is wrong with them."""
    problems: list[Problem] = []
    with reading_warnings() as messages:
        try:
            load = read_load_profile(settings.load_profile, net)
        except InputError as error:
            problems += error.problems
        try:
            generation = read_generation_profile(settings.generation_profile, net)
        except InputError as error:
            problems += error.problems
        raise_if_any(problems)
        warn_if_out_of_step(load.steps, generation.steps)
        unit_factors = within_52_weeks(generation.factors, load.factors)
    return Profiles(load.factors, unit_factors, tuple(map(AlreadyRaised, messages)))
