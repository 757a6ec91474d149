"""The fields of a MATPOWER case from its .m text.

The statements are followed in order, and no MATLAB code is ever run. A statement that could change the
network is either plain arithmetic, or refused with its line.
"""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from protrel.arrays import Floats
from protrel.errors import InputError, Problem
from protrel.files.networks.matpower.arithmetic import BadRow, NotArithmetic, evaluate, with_part_replaced
from protrel.tables.encoding import decode
from protrel.tables.limits import refusal

_BLOCK_COMMENT = re.compile(r"^[ \t]*%\{[ \t]*$.*?(?:^[ \t]*%\}[ \t]*$|\Z)", re.MULTILINE | re.DOTALL)
_TEXT = r"""(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""  # a quote after a value transposes it
_MARK = re.compile(rf"{_TEXT}|[%#][^\n]*|\.\.\.[^\n]*\n?|[][(){{}};,\n]")
_FUNCTION = re.compile(r"function\b\s*(?:\[?([\w\s,]*)\]?\s*=)?")
_ASSIGNMENT = re.compile(r"(\[[^\]]*\]|[A-Za-z][\w.]*)([^='\"]*)=(?!=)\s*(.*)", re.DOTALL)
_HARMLESS_CALL = re.compile(r"(disp|display|fprintf|warning|clc|format|close|tic|toc)\b")
_FORMAT_1_OUTPUTS = ("baseMVA", "bus", "gen", "branch")
_FIGURES = (*_FORMAT_1_OUTPUTS, "dcline")
_TEXTS = ("version", "bus_name", "gen_name", "branch_name")
_SAVE_CASE = "Load the case in MATPOWER and write its figures out with savecase."


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


# MATPOWER's names for its columns, in the order in which its functions return them.
_COLUMN_NAMES = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered(
        "BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN"
    ),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
}


def fields_of_m(content: bytes, place: str) -> dict[str, Any]:
    """The case's fields by name; None for one that no study uses and that is not plain figures."""
    # Stray bytes in the authors' names, in comments, are common and do not matter.
    if b"\0" not in content[:100]:
        fields = _Case(place).read(content.decode("utf-8-sig", "replace"))
        if not any("\ufffd" in text for name in _TEXTS for text in fields.get(name) or ()):
            return fields
    return _Case(place).read(decode(content, place))


def _statements(text: str, place: str) -> Iterator[tuple[int, str]]:
    """Each statement without its comments, and the line on which it starts."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\x1a", "") + "\n"
    text = _BLOCK_COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    pieces = []
    depth = 0
    position = 0
    line = 1
    first_line = 1
    for mark in _MARK.finditer(text):
        pieces.append(text[position : mark.start()])
        position = mark.end()
        line += mark[0].endswith("\n")
        if mark[0] in (";", ",", "\n") and depth <= 0:
            if statement := "".join(pieces).strip():
                yield first_line, statement
            pieces = []
            first_line = line
        else:
            depth += (mark[0] in "[({") - (mark[0] in "])}")
            pieces.append(" " if mark[0][0] in "%#." else mark[0])
    if depth > 0:
        raise refusal(
            f"{place}, line {first_line}", "a bracket is never closed", "Check that the file is complete."
        )


class _Case:
    """The variables of a case file, as its statements leave them."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.struct: str | None = None  # the name of the function's result
        self.figure_names = {name: name for name in _FIGURES}  # the field that each variable stands for
        self.variables: dict[str, Floats] = {}
        self.other_fields: dict[str, Any] = {}
        self.blocks: list[bool | None] = []  # whether each open `if` or loop is entered; None if unknown

    def read(self, text: str) -> dict[str, Any]:
        statements = list(_statements(text, self.place))
        header = _FUNCTION.match(statements[0][1]) if statements else None
        outputs = re.findall(r"\w+", header[1] or "") if header else []
        if len(outputs) >= len(_FORMAT_1_OUTPUTS):
            self.figure_names = dict(zip(outputs, _FORMAT_1_OUTPUTS, strict=False))
        elif outputs or any(statement.startswith("mpc.") for _, statement in statements):
            self.struct = outputs[0] if outputs else "mpc"
            self.figure_names = {f"{self.struct}.{name}": name for name in _FIGURES}
        for line, statement in statements[bool(header) :]:
            if _FUNCTION.match(statement) or (statement == "return" and all(self.blocks)):
                break
            try:
                self.follow(statement)
            except NotArithmetic:
                target = re.split(r"[^\w.]", statement)[0]
                subject = (
                    f"computes {target} with" if target in self.figure_names else "may change the case by"
                )
                message = f"this line {subject} MATLAB code, which is not run"
                place = f"{self.place}, line {line}"
                raise InputError(Problem(message, _SAVE_CASE, place, value=statement)) from None
        figures = {
            field: self.variables[name] for name, field in self.figure_names.items() if name in self.variables
        }
        return self.other_fields | figures | ({} if self.struct else {"version": ["1"]})

    def follow(self, statement: str) -> None:
        keyword = re.split(r"\W", statement, maxsplit=1)[0]
        if keyword in ("if", "for", "while", "switch", "try"):
            self.blocks.append(self.is_true(statement[2:]) if keyword == "if" else None)
            self.forget(re.findall(r"^for\W+(\w+)", statement))
        elif keyword in ("else", "elseif", "case", "otherwise", "catch") and self.blocks:
            is_known = statement == "else" and self.blocks[-1] is not None
            self.blocks[-1] = not self.blocks[-1] if is_known else None
        elif re.fullmatch(r"end(if|for|while|switch|function)?", statement):
            del self.blocks[-1:]
        elif False in self.blocks:
            return
        elif statement == "define_constants":
            for numbers in _COLUMN_NAMES.values():
                self.define(list(numbers), numbers)
        elif _HARMLESS_CALL.match(statement) or (keyword == "clear" and not self.variables):
            return
        elif assignment := _ASSIGNMENT.fullmatch(statement):
            self.assign(assignment[1], assignment[2].strip(), assignment[3])
        else:
            raise NotArithmetic

    def is_true(self, condition: str) -> bool | None:
        try:
            value = evaluate(condition, self.variables)
        except NotArithmetic:
            return None
        return bool(value.size and value.all())

    def define(self, names: list[str], numbers: dict[str, int]) -> None:
        for name, number in zip(names, numbers.values(), strict=False):
            self.variables[name] = np.full((1, 1), float(number))

    def forget(self, names: list[str]) -> None:
        """These variables get values that only MATLAB could tell, which is harmless until they are used."""
        for name in names:
            if name == self.struct or name in self.figure_names:
                raise NotArithmetic
            for known in [known for known in self.variables if f"{known}.".startswith(f"{name}.")]:
                del self.variables[known]

    def assign(self, name: str, subscripts: str, text: str) -> None:
        owner, _, field = name.partition(".")
        if name.startswith("["):
            names = re.findall(r"[\w.~]+", name)
            self.forget(names)
            self.define(names, _COLUMN_NAMES.get(text.removesuffix("()"), {}))
        elif owner == self.struct and field in _TEXTS:
            if subscripts or None in self.blocks:
                raise NotArithmetic
            quoted = re.findall(_TEXT, text)
            self.other_fields[field] = [word[1:-1].replace(word[0] * 2, word[0]).strip() for word in quoted]
        elif owner == self.struct and not field and not subscripts and text in ("struct", "struct()", "[]"):
            self.forget([known for known in self.variables if known.startswith(f"{owner}.")])
        else:
            self.assign_figures(name, subscripts, text)
            if owner == self.struct and field not in _FIGURES:
                self.other_fields[field] = self.variables.get(name)

    def assign_figures(self, name: str, subscripts: str, text: str) -> None:
        is_whole_matrix_changed = not subscripts and text.startswith("[") and not text.endswith("]")
        if name.rstrip(".") == self.struct:  # the dot is that of mpc.(field)
            raise NotArithmetic
        try:
            if None in self.blocks or is_whole_matrix_changed or (subscripts and name not in self.variables):
                raise NotArithmetic
            value = evaluate(text, self.variables)
            if subscripts:
                value = with_part_replaced(self.variables[name], subscripts, value, self.variables)
            self.variables[name] = value
        except NotArithmetic as error:
            if isinstance(error, BadRow) and name in self.figure_names and not subscripts:
                raise refusal(f"{self.place}, {name}", str(error), "Correct the row.", error.row) from None
            self.forget([name.rstrip(".")])
