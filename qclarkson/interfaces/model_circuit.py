"""`ModelCircuit`: a model's oracle, sampler or search, to count, draw or export."""

import os
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from qclarkson.circuits.blocks.truth_tables import index_bits
from qclarkson.circuits.stored.fixed_point import AER_BITS, MAX_BITS
from qclarkson.errors import InputError
from qclarkson.io.text.opening import FilePath
from qclarkson.io.text.writing import write_atomically
from qclarkson.problem.inputs import parse_choice, parse_count, parse_number, parse_vector
from qclarkson.problem.matrices import Vector
from qclarkson.solvers.model import Model

if TYPE_CHECKING:
    from qiskit.circuit import QuantumCircuit

    from qclarkson.circuits.drawing.diagram import Diagram
    from qclarkson.interfaces.circuit_kinds import BareOracle

_KINDS = ("oracle", "sampler", "search")
# These limits apply to the problem's size times the number of points.
_MAX_ENTRIES, _MAX_VARIABLES = 1 << 24, 1000
_MAX_ITERATIONS = 10**9
_WRITTEN_GATES = 1_000_000
_DRAWN_ITERATIONS = 10_000


class ModelCircuit:
    """A circuit over a model's inequalities, as `qclarkson circuit` makes it.

    Its gates are counted without building it, so it may be far too large to save. For
    circuits over arrays, see `qclarkson.circuits`.

    Args:
        model: From `read_model`.
        kind: "oracle" marks the rows that the point violates, and "search" is a Grover search for
            them. "sampler" searches for the rows of a weighted sample.
        point: The x to test. By default it is all ones, moved into the bounds. The sampler takes a
            list of points, one for each earlier solution.
        eps: The violation that leaves a row unmarked.
        bits: The most bits for each matrix entry. Data that needs fewer takes fewer.
        block_rows: Look rows up by select-swap, in blocks of this many. It is a power of two.
        iterations: Grover iterations. By default, the best number for the rows that are marked.
        exclude: Rows that are already found, counted from 0.
        rate: The sampler's chance for a row of weight 1. By default it is 1 / sqrt(n).
        seed: Decides the sampler's thresholds. By default it is 0.

    Raises:
        InputError: An option doesn't suit the kind, or the model is too large for a circuit.
    """

    def __init__(
        self,
        model: Model,
        kind: str = "oracle",
        *,
        point: Any = None,
        eps: float = 0.0,
        bits: int = AER_BITS,
        block_rows: int | None = None,
        iterations: int | None = None,
        exclude: Iterable[int] | None = None,
        rate: float | None = None,
        seed: int | None = None,
    ) -> None:
        if not isinstance(model, Model):
            raise InputError(f"a circuit needs a model from read_model, not a {type(model)}")
        kind, n = parse_choice(kind, "kind", _KINDS), len(model.b_ub)
        if not n:
            raise InputError(
                f"{model.path} has no inequality rows; bounds and equalities stay in the "
                "classical subproblem, so there is nothing for an oracle to test"
            )
        _require_kind(kind, ("search", "sampler"), iterations=iterations, exclude=exclude)
        _require_kind(kind, ("sampler",), rate=rate, seed=seed)
        _require_kind(kind, ("oracle", "search"), block_rows=block_rows)
        if iterations is not None:
            iterations = parse_count(iterations, "iterations", least=0, most=_MAX_ITERATIONS)
        if block_rows is not None:
            block_rows = parse_count(block_rows, "block_rows", least=1, most=1 << index_bits(n) - 1)
            if block_rows.bit_count() != 1:
                raise InputError(f"block_rows must be a power of two, not {block_rows}")
        self._model, self._iterations, self._points = model, iterations, _points(model, point, kind)
        rows = () if exclude is None else exclude if np.iterable(exclude) else [exclude]
        self._excluded = sorted({parse_count(i, "exclude", least=0, most=n - 1) for i in rows})
        self._request: dict[str, Any] = {
            "kind": kind,
            "problem": model.name,
            "rows": n,
            "variables": list(model.column_names),
            "points": [x.tolist() for x in self._points],
            "eps": parse_number(eps, "eps"),
            "bits": parse_count(bits, "bits", least=1, most=MAX_BITS),
            "block_rows": block_rows,
        }
        if kind == "sampler":
            self._request["rate"] = n**-0.5 if rate is None else parse_number(rate, "rate", above=0)
            self._request["seed"] = parse_count(seed or 0, "seed", least=0)

    def __repr__(self) -> str:
        return f"<ModelCircuit: {self._request['kind']} for {self._model!r}>"

    @cached_property
    def _built(self) -> "BareOracle":
        from qclarkson.interfaces.circuit_kinds import AmplifiedOracle, BareOracle, build_oracle

        asked, model = self._request, self._model
        sampling = (asked["rate"], asked["seed"]) if "rate" in asked else None
        precision = asked["eps"], asked["bits"], asked["block_rows"]
        oracle = build_oracle(model.A_ub, model.b_ub, self._points, *precision, sampling)
        if asked["kind"] == "oracle":
            return BareOracle(oracle)
        return AmplifiedOracle(oracle, self._iterations, self._excluded)

    def circuit(self) -> "QuantumCircuit":
        """Build the Qiskit circuit."""
        return self._built.circuit()

    def to_dict(self) -> dict[str, Any]:
        """The options, `marked_rows`, `oracle_calls`, `qubits`, `registers`, `gates`, `toffolis`.

        A search or a sampler adds `iterations` and `success_probability`. The marked rows come
        from folding the oracle circuit.
        """
        built, fields = self._built, self._description()
        tests = 2 * len(self._points) if fields["kind"] == "sampler" else 1
        fields |= {"marked_rows": built.marked, "oracle_calls": fields.get("iterations", 1) * tests}
        if "iterations" in fields:
            fields["success_probability"] = built.success_probability
        return fields | {
            "qubits": sum(built.registers.values()),
            "registers": built.registers,
            "gates": dict(built.counts.most_common()),
            "toffolis": built.counts["ccx"],
            "convention": "unitary",
        }

    def draw(self, expand: int = 0, *, wires: str = "auto") -> str:
        """A drawing in text. `expand` and `wires` are as in `plotting.plot_circuit`."""
        from qclarkson.circuits.drawing.text import text_drawing

        return text_drawing(self._diagram(expand, wires))

    def save(
        self,
        path: FilePath | None = None,
        *,
        image: FilePath | None = None,
        expand: int = 0,
        wires: str = "auto",
    ) -> None:
        """Write the circuit, a drawing of it, or both. If one is refused, neither is written.

        Args:
            path: A file whose name ends in .qasm (OpenQASM 3) or .qpy.
            image: A file whose name ends in .png, .svg or .pdf. This needs the `plot` extra.
            expand, wires: For the image, as in `plotting.plot_circuit`.
        """
        from qclarkson.circuits import export
        from qclarkson.circuits.drawing.image import image_bytes, image_format

        form = None if path is None else export.circuit_format(os.fspath(path))
        image_form = None if image is None else image_format(os.fspath(image))
        files = {}
        if path is not None and (gates := self._built.counts.total()) > _WRITTEN_GATES:
            raise InputError(
                f"a circuit file takes at most {_WRITTEN_GATES:,} gates, and this circuit has "
                f"{gates:,}; use fewer bits or iterations, write the oracle alone, or ask for the "
                "counts and no file"
            )
        if image is not None and image_form is not None:
            files[image] = image_bytes(self._diagram(expand, wires), image_form)
        if path is not None and form is not None:
            files[path] = export.circuit_bytes(self.circuit(), form, self._description())
        for name, content in files.items():
            write_atomically(os.fspath(name), content)

    def _description(self) -> dict[str, Any]:
        if self._request["kind"] == "oracle":
            return dict(self._request)
        return self._request | {"iterations": self._built.iterations, "excluded": self._excluded}

    def _diagram(self, expand: int, wires: str) -> "Diagram":
        from qclarkson.circuits.drawing.diagram import diagram

        if self._built.iterations > _DRAWN_ITERATIONS:
            raise InputError(f"iterations must be at most {_DRAWN_ITERATIONS:,} for a drawing")
        return diagram(self.circuit(), expand, wires)


def _require_kind(kind: str, kinds: tuple[str, ...], **options: Any) -> None:
    for name, value in options.items():
        if value is not None and kind not in kinds:
            wanted = " or ".join(f'"{each}"' for each in kinds)
            raise InputError(f"{name} needs kind={wanted}, not {kind}")


def _points(model: Model, point: Any, kind: str) -> list[Vector]:
    n, d = model.A_ub.shape
    if point is None:
        point = np.ones(d).clip(*model.bounds.T)
    several = np.iterable(point) and any(map(np.iterable, point))
    points = [parse_vector(x, "point") for x in (point if several else [point])]
    if len(points) > 1 and kind != "sampler":
        raise InputError(f'more than one point needs kind="sampler", not {kind}')
    if n * d * len(points) > _MAX_ENTRIES or d * len(points) > _MAX_VARIABLES:
        raise InputError(
            f"a circuit takes at most {_MAX_VARIABLES:,} variables and {_MAX_ENTRIES:,} entries, "
            f"counted once for each point, and this problem is {n:,} x {d:,}; "
            "`qclarkson estimate` gives the counts at any size"
        )
    for x in points:
        if len(x) != d:
            raise InputError(
                f"point needs {d:,} number{'s' * (d != 1)}, one for each variable, "
                f"and has {len(x):,}"
            )
    return points
