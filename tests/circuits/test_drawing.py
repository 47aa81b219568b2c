import re
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from qiskit import QuantumCircuit, QuantumRegister

from qclarkson import InputError, circuits, least_core
from qclarkson.circuits.blocks.reversible import ReversibleGate
from qclarkson.circuits.drawing.diagram import diagram
from qclarkson.circuits.drawing.text import text_drawing
from qclarkson.plotting import plot_circuit

A = [[1.2, 0.3], [0.4, 1.1], [0.7, 0.9], [-0.5, 1.3], [1.5, -0.2], [0.1, 0.8]]
B, X = [1.5, 1.4, 1.1, 1.7, 2.1, 0.9], [0.9, 0.7]
GAME = least_core([(0, 1, 1), (1, 2, 2), (2, 3, -1), (0, 3, 1)])["A_ub"]


def oracle(**options):
    return circuits.feasibility_oracle(A, B, X, **options)


def small_oracle():
    return circuits.feasibility_oracle([[1, 0], [0, 1], [1, 1], [2, 1]], [2, 2, 1, 4], [1, 1])


def many_variables():
    rng = np.random.default_rng(0)
    return circuits.feasibility_oracle(rng.random((5, 60)), np.ones(5), rng.random(60), bits=4)


CIRCUITS = {
    "oracle": oracle,
    "select-swap": lambda: oracle(bits=6, block_rows=2),
    "weight": lambda: circuits.weight_oracle(A, B, [X, [1, 1]], 0.25, bits=6, seed=0),
    "search": lambda: circuits.amplification_circuit(oracle(), 30, [2], rows=6),
    "folded search": lambda: circuits.amplification_circuit(circuits.phase_oracle(oracle()), 1),
    "measured": lambda: circuits.measured_oracle(A, B, X, bits=5),
    "polynomial": lambda: GAME.oracle(np.full(GAME.d, 0.25)),
    "fourier": lambda: GAME.fourier_oracle(np.full(GAME.d, 0.3)),
    "many variables": many_variables,
    "block": lambda: circuits.Adder(2, 3),
}


def labels(circuit, **options):
    return [" ".join(box.lines) for box in diagram(circuit, **options).boxes]


@pytest.mark.parametrize("name", CIRCUITS)
def test_no_label_touches_another_or_the_edge(name):
    figure = plot_circuit(CIRCUITS[name](), expand=int(name in ("oracle", "search", "weight")))
    pyplot.close(figure)
    renderer = FigureCanvasAgg(figure).get_renderer()
    extents = [text.get_window_extent(renderer) for text in figure.axes[0].texts]
    assert extents
    assert not any(first.overlaps(second) for first, second in combinations(extents, 2))
    assert all(figure.bbox.contains(*corner) for each in extents for corner in each.corners())
    assert figure.get_figwidth() < 13


@pytest.mark.parametrize("name", CIRCUITS)
@pytest.mark.parametrize("expand", [0, 9])
def test_text_fits_the_terminal_and_builds_no_definition(name, expand, monkeypatch):
    circuit = CIRCUITS[name]()
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(ReversibleGate, "_define", lambda gate: pytest.fail(gate.name))
    assert max(map(len, text_drawing(diagram(circuit, expand)).splitlines())) <= 80


def test_each_register_is_one_wire_with_its_width():
    circuit = oracle()
    assert circuit.num_qubits > 200
    first_row = text_drawing(diagram(circuit)).split("\n\n")[0]
    widths = re.findall(r"(\w+) ─/(\d+)", first_row)
    assert widths == [(register.name, str(register.size)) for register in circuit.qregs]


def test_a_box_covers_just_the_registers_that_its_block_uses():
    circuit = oracle()
    wires, boxes, _ = diagram(circuit)
    for box, step in zip(boxes, circuit.data, strict=True):
        used = {circuit.find_bit(qubit).registers[0][0].name for qubit in step.qubits}
        assert {wires[wire].name for wire in box.wires} == used


def test_uncomputation_is_named():
    blocks = ["lookup", "feasibility", "feasibility", "thresholds", "multiply_add"]
    expected = [*blocks, "compare", *(f"undo {name}" for name in reversed(blocks))]
    assert labels(CIRCUITS["weight"]()) == expected


def test_iterations_are_drawn_once_and_expand_opens_a_level_at_a_time():
    search = CIRCUITS["search"]()
    closed, opened = labels(search), labels(search, expand=1)
    assert closed.count("30 times") == closed.count("feasibility") == 1
    assert "lookup" not in closed
    assert "multiply_add" in opened
    assert "add" not in opened
    assert "add" in labels(search, expand=2)


def test_an_opened_table_shows_its_true_gate_counts():
    circuit = oracle()
    built = circuit.data[0].operation.circuit().count_ops()
    assert f"{built['cx']} CX {built['ccx']} CCX" in labels(circuit, expand=1)[0]


def test_qubit_by_qubit_every_gate_is_drawn_on_its_own_qubits():
    circuit = small_oracle()
    boxes = diagram(circuit, expand=99, wires="qubits").boxes
    flat = circuit.decompose(["lookup", "multiply_add*", "add*", "compare"], reps=3)
    gates = [[flat.find_bit(qubit).index for qubit in step.qubits] for step in flat.data]
    drawn = Counter((*sorted(wire for wire, _ in box.controls), *box.wires) for box in boxes)
    assert drawn == Counter((*sorted(controls), target) for *controls, target in gates)


def test_counts_of_a_long_run_of_gates_add_up():
    circuit = CIRCUITS["fourier"]()
    lines = [line for box in diagram(circuit, wires="registers").boxes for line in box.lines]
    assert sum(int(line.split()[0]) for line in lines) == len(circuit.data)


def test_small_circuits_are_drawn_by_qubit_unless_told():
    assert "index[1]" in text_drawing(diagram(small_oracle()))
    assert "index ─/2" in text_drawing(diagram(small_oracle(), wires="registers"))


def test_too_much_for_a_drawing_by_qubit_names_the_way_out():
    for circuit in (QuantumCircuit(65), circuits.table_lookup(range(256))):
        with pytest.raises(InputError, match="registers"):
            diagram(circuit, wires="qubits")


def test_a_users_names_stay_text():
    circuit = QuantumCircuit(QuantumRegister(1, "$\\oops{$\x1b[2J"))
    circuit.append(QuantumCircuit(1, name="$a^$\n").to_gate(), [0])
    assert "\x1b" not in text_drawing(diagram(circuit))
    figure = plot_circuit(circuit)
    figure.draw_without_rendering()
    pyplot.close(figure)
    assert "$a^$ " in [text.get_text() for text in figure.axes[0].texts]
