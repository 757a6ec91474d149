"""A plain copy of a DGS file's electrical data for pypowsybl, in which each object is named by its line.

It is in version 5, the only one that pypowsybl reads, with one grid that holds everything and no switches.
"""

from collections import defaultdict

from protrel.files.networks.powsybl.dgs_objects import DgsFile, DgsObject

# The classes that pypowsybl converts for us, with the number of their ends.
CONVERTED = {"ElmLne": 2, "ElmZpu": 2, "ElmTr2": 2, "ElmTr3": 3, "ElmLod": 1, "ElmLodmv": 1}
_SUPPORTING = ("ElmTerm", "ElmTow", "TypLne", "TypTow", "TypTr2", "TypTr3")
# PowerFactory exports only the attributes that it is asked for, and pypowsybl insists on these.
_USUAL: dict[str, dict[str, float]] = {
    "ElmTerm": {"iUsage": 0},
    "ElmLne": {"dline": 1.0},
    "ElmTr2": {"nntap": 0},
    "ElmTr3": {"n3tap_h": 0, "n3tap_m": 0, "n3tap_l": 0},
    "TypTr2": {"tap_side": 0, "nntap0": 0, "ntpmn": 0, "ntpmx": 0, "pcutr": 0.0, "curmg": 0.0, "pfe": 0.0},
    "TypTr3": {
        **{f"n3{name}_{side}": 0 for name in ("tp0", "tmn", "tmx") for side in "hml"},
        **{f"{name}_{side}": 0.0 for name in ("du3tp", "ph3tr", "pcut3") for side in "hml"},
        "curm3": 0.0,
        "pfe": 0.0,
    },
}
# The net has a column of its own for these: states, counts, scaling, and a medium-voltage load's generation.
_KEPT_BACK = ("fold_id", "outserv", "nlnum", "ntnum", "nt3nm", "scale0", "pgini", "qgini", "sgini", "cosgini")
_NEEDED_TEXTS = ("mode_inp",)


def plain_copy(dgs: DgsFile) -> str:
    """The text of the copy."""
    elements = [item for item in dgs.of_kind(*CONVERTED) if _is_whole(dgs, item)]
    cubicles = [cubicle for item in elements for cubicle in dgs.cubicles(item)]
    kept = {item.key: item for item in (*dgs.of_kind(*_SUPPORTING), *elements, *cubicles)}
    by_kind = defaultdict(list)
    for item in kept.values():
        by_kind[item.kind].append(item)
    grid_key = max(dgs.objects) + 1
    lines = ["$$General;ID(a:40);Descr(a:40);Val(a:40)", "0;Version;5.0"]
    lines += ["$$ElmNet;ID(a:40);loc_name(a:40)", f"{grid_key};grid"]
    for kind, items in by_kind.items():
        types = _column_types(dgs, kind)
        headers = "".join(f";{name}({letter})" for name, letter in types.items())
        lines.append(f"$${kind};ID(a:40);loc_name(a:40);fold_id(p){headers}")
        for item in items:
            folder = item.links["fold_id"] if kind == "StaCubic" else grid_key
            cells = "".join(f";{_cell(item, name, letter, kept)}" for name, letter in types.items())
            lines.append(f"{item.key};{item.key};{folder}{cells}")
    return "\n".join([*lines, ""])


def _is_whole(dgs: DgsFile, item: DgsObject) -> bool:
    """Whether it has all of its ends in the AC network, and its type if it is a transformer."""
    has_type = "typ_id" in item.links or not item.kind.startswith("ElmTr")
    return has_type and len(dgs.ac_terminals(item)) == CONVERTED[item.kind]


def _column_types(dgs: DgsFile, kind: str) -> dict[str, str]:
    usual = {name: "i" if isinstance(value, int) else "r" for name, value in _USUAL.get(kind, {}).items()}
    return {
        name: letter
        for name, letter in (usual | dgs.types[kind]).items()
        if name not in _KEPT_BACK and (letter != "a" or name in _NEEDED_TEXTS)
    }


def _cell(item: DgsObject, name: str, letter: str, kept: dict[int, DgsObject]) -> object:
    if name in item.numbers:
        return int(item.numbers[name]) if letter == "i" else item.numbers[name]
    if item.links.get(name) in kept:
        return item.links[name]
    return item.texts.get(name) or _USUAL.get(item.kind, {}).get(name, "")
