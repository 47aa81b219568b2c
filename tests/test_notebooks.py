"""The notebooks run, and their stored copies are fit to be read unrun.

Run as a script, this refreshes the stored outputs of all notebooks, or of those named.
"""

import base64
import io
import os
import re
import sys
import tempfile
from pathlib import Path

import nbformat
import pytest
from jupyter_client import AsyncKernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient
from PIL import Image

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
LOCAL = re.compile(r"/(home|tmp|usr|work|Users)/|site-packages| at 0x|\d\d:\d\d:\d\d")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def read(path):
    return nbformat.read(path, as_version=4)


def executed(path, folder):
    # With no folders to search, "python3" is this interpreter and not a kernel the user installed.
    specs = KernelSpecManager(kernel_dirs=[])
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=specs)
    client = NotebookClient(
        read(path),
        km=kernel,
        timeout=600,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
    )
    # Any other Matplotlib backend than the kernel's own would leave the pictures out.
    env = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    return without_status_lines(client.execute(cwd=str(folder), env=env, cleanup_kc=True))


def without_status_lines(notebook):
    """Whether a call shows one depends on the machine's speed. They alone display bare text."""
    for cell in code_cells(notebook):
        cell.outputs = [
            output
            for output in cell.outputs
            if output.output_type != "display_data" or set(output.data) != {"text/plain"}
        ]
    return notebook


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def outputs(notebook):
    return [output for cell in code_cells(notebook) for output in cell.outputs]


def output_kinds(notebook):
    """Without status lines, which a cell shows only when it happens to run slowly."""
    return [
        [
            (output.output_type, sorted(output.get("data", ())))
            for output in cell.outputs
            if output.output_type != "display_data" or set(output.data) != {"text/plain"}
        ]
        for cell in code_cells(notebook)
    ]


def test_the_index_lists_them_all():
    index = (FOLDER / "README.md").read_text(encoding="utf-8")
    assert re.findall(r"\]\((\S+\.ipynb)\)", index) == [path.name for path in NOTEBOOKS]
    assert len(NOTEBOOKS) == 7


@each_notebook
def test_it_runs_and_shows_the_stored_kinds_of_output(path, tmp_path):
    assert output_kinds(executed(path, tmp_path)) == output_kinds(read(path))


@each_notebook
def test_the_stored_copy_ran_from_top_to_bottom(path):
    notebook = read(path)
    nbformat.validate(notebook)
    counts = [cell.execution_count for cell in code_cells(notebook)]
    assert counts == list(range(1, len(counts) + 1))
    assert any("image/png" in output.get("data", ()) for output in outputs(notebook))
    for output in outputs(notebook):
        assert output.output_type != "error"
        assert output.get("name") != "stderr"


@each_notebook
def test_the_stored_copy_is_small_and_tied_to_no_machine(path):
    notebook = read(path)
    assert path.stat().st_size < 400_000
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    assert notebook.metadata.kernelspec.name == "python3"
    assert not any(cell.metadata for cell in notebook.cells)
    for output in outputs(notebook):
        output.get("data", {}).pop("image/png", None)
    assert not LOCAL.search(nbformat.writes(notebook))


def with_small_pictures(notebook):
    """A palette of 256 colours looks the same in a plot, and takes a third of the space."""
    for data in (output.get("data", {}) for output in outputs(notebook)):
        if "image/png" in data:
            picture = Image.open(io.BytesIO(base64.b64decode(data["image/png"]))).convert("RGB")
            small = picture.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
            small.save(file := io.BytesIO(), "png", optimize=True)
            data["image/png"] = base64.b64encode(file.getvalue()).decode()
    return notebook


if __name__ == "__main__":
    for stored in sys.argv[1:] or NOTEBOOKS:
        with tempfile.TemporaryDirectory() as empty:
            nbformat.write(with_small_pictures(executed(stored, empty)), stored)
