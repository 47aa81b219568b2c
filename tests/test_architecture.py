import ast
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import qclarkson

PACKAGE = Path(qclarkson.__file__).parent
LAYERS = [
    {"errors", "_lazy", "progress"},
    {"problem"},
    {"circuits"},
    {"backends"},
    {"search", "subproblem", "proofs"},
    {"solvers"},
    {"io", "estimate", "computed"},
    {"interfaces"},
    {"framework", "hardware", "plotting", "__init__"},
    {"cli"},
    {"__main__"},
]
HEIGHT = {name: height for height, names in enumerate(LAYERS) for name in names}


def imported_layers(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            if node.module.startswith("qclarkson."):
                yield node.module.split(".")[1]


def test_imports_point_one_way():
    for file in PACKAGE.rglob("*.py"):
        own = file.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for layer in imported_layers(file):
            assert layer == own or HEIGHT[layer] < HEIGHT[own], f"{file} imports {layer}"


def test_qiskit_is_imported_only_for_a_circuit():
    script = """
import sys
import qclarkson

qclarkson.circuits, qclarkson.framework, qclarkson.hardware, qclarkson.plotting
from qclarkson.cli import build_app

build_app()
for backend in ("emulator", "classical"):
    assert qclarkson.linprog([-1], [[1], [2], [3]] * 9, [1] * 27, backend=backend).success
print(*{"qiskit", "matplotlib", "dask"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == []


def test_the_public_names_are_the_documented_ones():
    page = (PACKAGE.parent / "docs" / "api.md").read_text(encoding="utf-8")
    documented, module = {}, None
    for first, names in re.findall(r"^\| (`qclarkson[.\w]*` )?\| (.*?) \|", page, re.MULTILINE):
        module = first.strip("` ") or module
        documented.setdefault(module, set()).update(re.findall(r"`(\w+)`", names))
    assert len(documented) == 5
    for name, names in documented.items():
        module = import_module(name)
        assert set(module.__all__) == names
        assert all(getattr(module, each).__doc__ for each in names)
