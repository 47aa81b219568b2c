import io
import pickle
import subprocess
import sys

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure
from qiskit import QuantumCircuit, QuantumRegister
from scipy import spatial, stats

from benchmarks.instances import random_lp
from qclarkson import (
    InputError,
    PolynomialRows,
    linprog,
    load_result,
    minimax_fit,
    read_table,
    save_result,
)
from qclarkson.circuits import feasibility_oracle, phase_oracle
from qclarkson.plotting import (
    plot_amplitudes,
    plot_circuit,
    plot_fit,
    plot_grover,
    plot_round,
    plot_scaling,
    plot_shots,
)

FREE = (None, None)
ANGLES = np.random.default_rng(0).uniform(0, 2 * np.pi, 150)
A, B = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]), 1 + np.arange(150) / 500


@pytest.fixture
def ax():
    return Figure().subplots()


def drawn(ax, label):
    return next(each for each in ax.get_children() if each.get_label().startswith(label))


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_fit_rings_the_worst_records_and_keeps_names_as_text(ax):
    names = {"feature_names": [r"$\oops{$"], "target_name": "$a^$"}
    assert plot_fit([0, 1, 2, 3], [0, 2, 1, 3.5], [0, 1], **names, ax=ax) is ax
    assert drawn(ax, "deciding").get_xydata().tolist() == [[1, 2], [2, 1]]
    assert "± 1" in legend(ax)
    assert ax.get_xlabel() == r"$\oops{$"
    ax.figure.savefig(io.BytesIO())


@pytest.mark.parametrize(("slopes", "across"), [([1, 1], [2, 3, 4]), ([0, 0], [1, 2, 3])])
def test_several_features_show_residuals(ax, slopes, across):
    X, y = np.array([[0, 1], [1, 1], [2, 1]]), np.array([3, 0, 5])
    plot_fit(X, y, [1, *slopes], ax=ax)
    assert drawn(ax, "records").get_xdata().tolist() == across
    assert drawn(ax, "records").get_ydata().tolist() == (y - 1 - X @ slopes).tolist()


def test_round_shows_the_polygon_the_weights_and_the_candidate(ax):
    options = {"method": "clarkson", "backend": "emulator", "seed": 2, "sample_size": 10}
    result = linprog([-1, -0.4], A, B, bounds=FREE, **options)
    assert plot_round(A, B, result, result.nit, bounds=FREE, ax=ax) is ax
    corners = spatial.HalfspaceIntersection(np.column_stack([A, -B]), np.zeros(2)).intersections
    area = spatial.ConvexHull(drawn(ax, "feasible").get_xy()).volume
    assert area == pytest.approx(spatial.ConvexHull(corners).volume, rel=1e-4)
    assert drawn(ax, "candidate").get_xydata()[0] == pytest.approx(result.x)
    counts = sum(
        A @ r.ray > 1e-9 if r.x is None else A @ r.x > B + 1e-9 for r in result.history[:-1]
    )
    assert list(drawn(ax, "weight").get_linewidths()) == list(1 + 2 * counts[counts > 0].clip(0, 6))
    sample = result.history[-1].rows
    for row, segment in zip(sample, drawn(ax, "sample").get_segments(), strict=True):
        assert segment @ A[row] == pytest.approx(B[row])


@pytest.mark.parametrize(
    ("rows", "sides", "title"),
    [
        ([[1, 0], [-1, 0], [0, 0]], [1, -2, 1], "infeasible"),
        ([[1, -1]], [1], "unbounded"),
        ([[1, 1], [-1, -1]], [1, -1], "0 violated"),
        ([[1, 1]], [0], "0 violated"),
    ],
)
def test_empty_endless_and_flat_polygons(ax, rows, sides, title):
    result = linprog([-1, -1], rows, sides, backend="classical")
    plot_round(rows, sides, result, result.nit if title == "infeasible" else 1, ax=ax)
    assert title in ax.get_title()
    assert np.isfinite([ax.get_xlim(), ax.get_ylim()]).all()


def test_the_arrow_points_the_way_that_the_objective_falls(ax):
    result = linprog([1, -3], A, B, bounds=FREE, backend="classical")
    plot_round(A, B, result, result.nit, bounds=FREE, c=[1, -3], ax=ax)
    (arrow,) = ax.texts
    step = np.subtract(arrow.xy, arrow.xyann)
    assert step / np.linalg.norm(step) == pytest.approx(np.array([-1, 3]) / np.sqrt(10))


def test_every_shot_and_query_is_drawn_in_its_round(ax):
    result = linprog(**random_lp(20_000, 3, 0), method="clarkson", backend="emulator", seed=2)
    assert plot_shots(result, ax=ax) is ax
    assert [bar.get_height() for bar in ax.patches] == [r.queries.total for r in result.history]
    assert {line.get_label() for line in ax.lines} == {"sampling shot", "search shot", "row found"}
    points = sorted(tuple(point) for line in ax.lines for point in line.get_xydata())
    shots = [(r.number, iterations) for r in result.history for iterations, _ in r.shots]
    assert [(round(across), up) for across, up in points] == shots
    assert len(shots) == result.queries.shots


def test_a_solve_with_no_shots_is_drawn(ax):
    plot_shots(linprog([-1, -0.4], A, B, bounds=FREE, backend="classical"), ax=ax)
    assert "0 shots on classical" in ax.get_title()


def test_grover_theory_and_intervals(ax):
    assert plot_grover({"110": 90, 1: 10}, [6], 2, 8, ax=ax) is ax
    state = np.full(8, 8**-0.5)
    for _ in range(2):
        state[6] *= -1
        state = 2 * state.mean() - state
    assert drawn(ax, "theory").get_ydata() == pytest.approx(state**2)
    bars = ax.containers[-1].lines[2][0].get_segments()
    for index, hits in ((6, 90), (1, 10), (0, 0)):
        assert bars[index][:, 1] == pytest.approx(tuple(stats.binomtest(hits, 100).proportion_ci()))


def test_scaling_fits_exponents(ax):
    n = np.array([100, 10_000, 1_000_000])
    series = {r"_$\a{$": 7 * n**0.5, "runs": [[k, 2 * k, 90 * k] for k in n]}
    assert plot_scaling(n, series, ax=ax) is ax
    assert {r"_$\a{$: exponent 0.50", "runs: exponent 1.00"} < set(legend(ax))
    ax.figure.savefig(io.BytesIO())


@pytest.mark.parametrize(
    ("plot", "arguments", "cause"),
    [
        (plot_fit, ([1, 2], [1, 2], [1]), "shape"),
        (plot_round, (np.ones((4, 3)), np.ones(4), None, 1), "2 columns"),
        (plot_grover, ({9: 1}, [0], 1, 8), "outcome"),
        (plot_grover, ({}, [0], 1, 8), "no shots"),
        (plot_grover, ({0: 1}, [8], 1, 8), "marked"),
        (plot_circuit, ("h q[0];",), "QuantumCircuit"),
        (plot_shots, ([1, 2],), "history"),
        (plot_scaling, ([4, 4], {}), "two different"),
        (plot_scaling, ([4, 8], {"a": [1, 0]}), "positive"),
    ],
)
def test_bad_input(plot, arguments, cause):
    with pytest.raises(InputError, match=cause):
        plot(*arguments)


def test_matplotlib_loads_only_for_a_plot():
    code = (
        "import sys; sys.modules['matplotlib'] = None; import qclarkson.cli, qclarkson.plotting; "
        "qclarkson.plotting.plot_scaling([1, 2], {})"
    )
    outcome = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "qclarkson[plot]" in outcome.stderr.splitlines()[-1]


def test_legends_fit_plots_that_stand_side_by_side():
    figure = Figure(figsize=(10, 4), layout="constrained")
    for ax in figure.subplots(1, 3):
        plot_grover({0: 90, 1: 10}, [0], 1, 4, ax=ax)
    figure.draw_without_rendering()
    for ax in figure.axes:
        assert ax.get_position().width > 0.2
        assert ax.get_legend().get_window_extent().width <= ax.get_window_extent().width


def test_a_fit_is_drawn_from_itself_with_its_names_and_deciding_records(ax):
    frame = pandas.DataFrame({"age": [0, 1, 2, 3], "height": [0, 2, 2, 3.1]})
    fit = minimax_fit(frame, "height", backend="classical")
    assert plot_fit(fit, ax=ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("age", "height")
    assert drawn(ax, "records").get_xydata().tolist() == frame.to_numpy().tolist()
    assert drawn(ax, "deciding").get_xdata().tolist() == [r["row"] for r in fit.deciding_records]
    assert f"± {fit.fun:.6g}" in legend(ax)


def test_a_saved_fit_is_drawn_with_its_records(ax, tmp_path):
    (tmp_path / "t.csv").write_text("x,y\n0,0\n,7\n1,2\n2,2\n3,3.1\n")
    table = read_table(tmp_path / "t.csv", "y")
    fit = minimax_fit(table, backend="classical")
    save_result(fit, tmp_path / "fit.json")
    for saved in (load_result(tmp_path / "fit.json"), pickle.loads(pickle.dumps(fit))):
        with pytest.raises(InputError, match=r"plot_fit\(X, y, fit\)"):
            plot_fit(saved)
        for records in ((table, None), (table.X, table.y)):
            ax.clear()
            plot_fit(*records, saved, ax=ax)
            assert drawn(ax, "deciding").get_xdata().tolist() == [0, 1, 2]  # the line is x + 0.5


def test_a_circle_is_round(ax):
    result = linprog([1, -3], A, B, bounds=FREE, backend="classical")
    plot_round(A, B, result, 1, bounds=FREE, ax=ax)
    ax.figure.draw_without_rendering()
    across, up = np.subtract(*ax.transData.transform([(1, 1), (0, 0)]))
    assert across == pytest.approx(up)


def amplitudes(oracle, iterations, *excluded, **options):
    """The heights of each panel's bars, by index."""
    figure = plot_amplitudes(oracle, iterations, *excluded, **options, figure=Figure())
    bars = (sorted(ax.patches, key=lambda bar: bar.get_x()) for ax in figure.axes if ax.patches)
    return np.array([[bar.get_height() for bar in panel] for panel in bars])


def by_reflections(size, marked, iterations):
    states = [np.full(size, size**-0.5)]
    for _ in range(iterations):
        states.append(states[-1] * np.where(np.isin(range(size), marked), -1, 1))
        states.append(2 * states[-1].mean() - states[-1])
    return np.array(states)


@pytest.mark.parametrize("form", ["flag", "folded", "whole"])
@pytest.mark.parametrize(("size", "rows"), [(16, None), (11, 11)])
def test_amplitudes_flip_and_are_reflected_about_their_mean(form, size, rows):
    oracle = feasibility_oracle(A[:11], B[:11], [1.2, 0], bits=10)
    marked = np.flatnonzero(A[:11] @ [1.2, 0] > B[:11])
    assert len(marked) > 1
    if form != "flag":
        oracle = phase_oracle(oracle, folded=form == "folded")
    expected = by_reflections(size, marked[1:], 2)
    assert amplitudes(oracle, 2, marked[:1], rows=rows) == pytest.approx(expected)


def test_amplitudes_of_oracles_that_are_not_classical():
    rows = PolynomialRows(3, {(0,): ([1], 0), (1, 2): ([2], 0), (): ([0], 2.5)})
    assert amplitudes(rows.fourier_oracle([1]), 1) == pytest.approx(by_reflections(8, [7], 1))
    oracle = QuantumCircuit(QuantumRegister(2, "index"), QuantumRegister(1, "flag"))
    oracle.h(2)
    oracle.ccz(0, 1, 2)
    oracle.h(2)
    assert amplitudes(oracle, 1) == pytest.approx(by_reflections(4, [3], 1))


def test_amplitudes_are_refused_for_what_is_no_oracle_or_too_large():
    swap = QuantumCircuit(QuantumRegister(2, "index"))
    swap.swap(0, 1)
    for oracle, cause in (
        (swap, "more than keep or flip"),
        (QuantumCircuit(2), "index"),
        (QuantumCircuit(QuantumRegister(13, "index")), "4,096"),
    ):
        with pytest.raises(InputError, match=cause):
            plot_amplitudes(oracle, 1)
