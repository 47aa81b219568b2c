"""Results in JSON's types, and their history as flat records."""

import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from qclarkson.search.ledger import Queries
from qclarkson.solvers.run import Round
from qclarkson.subproblem import Status

# SciPy's fields with an entry for each row or bound. They follow from x and the certificate.
PER_ROW = ("slack", "con", "ineqlin", "eqlin", "lower", "upper")
_ONLY_IF_FULL = ("source", "certificate", "options", "versions", "history")


def result_fields(result: Mapping[str, Any], full: bool) -> dict[str, Any]:
    """The fields that every solver has come first, under the same names."""
    head = {
        "status": Status(result["status"]).name.lower(),
        "objective": result.get("objective", result.get("weight", result.get("fun"))),
        "x": result.get("x"),
        "method": result["method"],
        "backend": result["backend"],
        "rounds": result["nit"],
        "queries": result["queries"],
        "message": result["message"],
    }
    own = [
        name for name in result if name not in (*head, "success", "nit", *PER_ROW, *_ONLY_IF_FULL)
    ]
    own += [name for name in _ONLY_IF_FULL if full and name in result]
    return plain(head | {name: result[name] for name in own})


def plain(value: Any) -> Any:
    """The value in JSON's types, which have no infinity."""
    if isinstance(value, np.ndarray | np.generic):
        if value.dtype.kind in "iub" or (value.dtype.kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        return plain(value.tolist())
    if isinstance(value, Queries):
        return value.as_dict()
    if hasattr(value, "odd_sets"):  # a matching's cover, whose sets can't be keys in JSON
        odd_sets = [
            {"vertices": sorted(members, key=str), "potential": potential}
            for members, potential in value.odd_sets.items()
        ]
        return plain({"value": value.value, "vertices": value.vertices, "odd_sets": odd_sets})
    if is_dataclass(value):
        # What a class keeps out of its repr is machinery, such as the records for a replay.
        return {each.name: plain(getattr(value, each.name)) for each in fields(value) if each.repr}
    if isinstance(value, Mapping):
        return {str(name): plain(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value if isinstance(value, str | int | float | None) else str(value)


def flat_records(history: list[Round]) -> list[dict[str, Any]]:
    records, so_far = [], 0
    for record in history:
        spent = record.queries.as_dict()
        so_far += spent["total"]
        records.append(
            {
                "round": record.number,
                "method": record.method,
                "rows": len(record.rows),
                "fun": record.fun,
                "violated": len(record.violated),
                "queries": spent.pop("total"),
                "queries_so_far": so_far,
                **spent,
            }
        )
    return records
