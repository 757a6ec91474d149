"""The gates and basic events that a fault tree is made of."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from protrel.relays.checks import Checks, is_list
from protrel.relays.protection import Protection, RelayModel
from protrel.units import HOURS_PER_YEAR

GATE_KINDS = ("and", "or", "atleast", "not", "xor")
_EVENT_FORMS = (
    {"probability"},
    {"rate_per_year"},
    {"probability", "rate_per_year"},
    {"mtbf_years", "down_time_h"},
    {"mtbf_years", "detection"},
    {"model"},
)


@dataclass(frozen=True)
class Gate:
    """A gate of a fault tree.

    Attributes:
        kind: "and", "or", "atleast", "not", or "xor", which is true when an odd number of its inputs are.
        inputs: The names of events and other gates.
        k: For "atleast", how many inputs must be true.
        label: A description for plots.

    Raises:
        InputError: The kind is unknown, or the inputs or `k` do not suit it.
    """

    kind: str
    inputs: Sequence[str]
    k: int | None = None
    label: str = ""

    def __post_init__(self) -> None:
        with Checks("Gate") as check:
            check.choice("kind", self.kind, GATE_KINDS)
            check.require(isinstance(self.label, str), "label", self.label, "Give text.")
            inputs = tuple(self.inputs) if is_list(self.inputs) else ()
            are_names = bool(inputs) and all(isinstance(name, str) for name in inputs)
            if not check.require(are_names, "inputs", self.inputs, "Give a list of one or more names."):
                return
            object.__setattr__(self, "inputs", inputs)
            if self.kind == "atleast":
                check.count("k", self.k, len(inputs))
            elif self.k is not None:
                check.add("only an 'atleast' gate takes k", "Leave k out, or change the kind.")
            if self.kind == "not" and len(inputs) > 1:
                check.add("a 'not' gate has one input", "Put an 'or' or 'and' gate beneath it.", inputs)
            if self.kind in ("atleast", "xor") and len(set(inputs)) < len(inputs):
                check.add("an input is listed twice", "Give each piece of equipment its own event.", inputs)


@dataclass(frozen=True)
class BasicEvent:
    """A failure that is not broken down further.

    Give `probability`, `rate_per_year` or both; `mtbf_years` with `down_time_h` or `detection`; or `model`.

    Attributes:
        probability: The chance that the failure is present.
        rate_per_year: How often it begins.
        mtbf_years: The mean time between failures.
        down_time_h: The mean time to find and fix one.
        detection: Pairs of a share of the failures and their down time in hours.
        model: A `Protection` or relay model, which gives its figure for the tree's `mode`.
        label: A description for plots.

    Raises:
        InputError: A figure is out of range, or those given do not go together.
    """

    probability: float | None = None
    _: KW_ONLY
    rate_per_year: float | None = None
    mtbf_years: float | None = None
    down_time_h: float | None = None
    detection: Sequence[tuple[float, float]] | None = None
    model: Protection | RelayModel | None = None
    label: str = ""

    def __post_init__(self) -> None:
        given = {name: value for name, value in vars(self).items() if value is not None and name != "label"}
        with Checks("BasicEvent") as check:
            check.require(isinstance(self.label, str), "label", self.label, "Give text.")
            if set(given) not in _EVENT_FORMS:
                forms = "; ".join(" and ".join(sorted(form)) for form in _EVENT_FORMS)
                check.add(f"cannot be made from {' and '.join(given) or 'nothing'}", f"Give one of: {forms}.")
            rules = {"probability": check.probability, "mtbf_years": check.positive, "model": check.model}
            for name, value in given.items():
                if name == "detection":
                    self._check_detection(check)
                else:
                    rules.get(name, check.amount)(**{name: value})
            if not check.problems and self.model is None and self.figures()[0] > 1:
                check.add("the down time is longer than the MTBF", "Give down times in hours.")

    def _check_detection(self, check: Checks) -> None:
        rows = list(self.detection or ()) if is_list(self.detection) else []
        pairs = tuple(tuple(row) if is_list(row) else () for row in rows)
        remedy = "Give pairs of a share and a down time in hours."
        if not check.require({len(pair) for pair in pairs} == {2}, "detection", self.detection, remedy):
            return
        object.__setattr__(self, "detection", pairs)
        for share, down_time_h in pairs:
            check.probability(**{"share in detection": share})
            check.amount(**{"down time in detection": down_time_h})
        if not check.problems and abs((total := sum(pair[0] for pair in pairs)) - 1) > 1e-6:
            check.add(f"the shares in detection add up to {total:.7g}", "Make them add up to 1.")

    def figures(self) -> tuple[float, float]:
        """The event's own figures.

        Returns:
            The probability, and how often a year the event begins (0 if that is not known).

        Raises:
            InputError: The event comes from a model, and so has figures only in a tree.
        """
        if self.model is not None:
            with Checks("BasicEvent") as check:
                check.add("an event from a model has figures only in a tree", "Use the tree's importance().")
        if self.mtbf_years is None:
            return float(self.probability or 0), float(self.rate_per_year or 0)
        mix = self.detection or ((1.0, self.down_time_h or 0),)
        down_time_h = sum(share * hours for share, hours in mix)
        return down_time_h / HOURS_PER_YEAR / self.mtbf_years, 1 / self.mtbf_years
