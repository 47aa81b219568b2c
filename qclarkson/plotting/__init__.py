"""Pictures of circuits, amplitudes, fits, rounds, shots and queries. They need the `plot` extra.

`plot_circuit` and `plot_amplitudes` return a figure. The others draw on `ax`, or on a new figure,
and return the axes. Drawing reads all the data classically, outside any ledger. Names are shown as
they are, never as mathtext.
"""

from qclarkson.plotting.amplitudes import plot_amplitudes
from qclarkson.plotting.circuits import plot_circuit
from qclarkson.plotting.fits import plot_fit
from qclarkson.plotting.measurements import plot_grover
from qclarkson.plotting.queries import plot_scaling, plot_shots
from qclarkson.plotting.rounds import plot_round

__all__ = [
    "plot_amplitudes",
    "plot_circuit",
    "plot_fit",
    "plot_grover",
    "plot_round",
    "plot_scaling",
    "plot_shots",
]
