import io
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import spatial, stats

from qclarkson import InputError, linprog
from qclarkson.plotting import (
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
    options = {"method": "clarkson", "backend": "emulator", "seed": 2, "sample_size": 4}
    result = linprog([-1, -0.4], A, B, bounds=FREE, **options)
    assert plot_shots(result, ax=ax) is ax
    assert [bar.get_height() for bar in ax.patches] == [
        r.queries.row_queries for r in result.history
    ]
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
