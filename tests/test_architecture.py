import ast
import doctest
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import qclarkson

PACKAGE = Path(qclarkson.__file__).parent
LAYERS = [
    {"errors", "_lazy", "progress", "deadline", "forking", "html", "names"},
    {"problem"},
    {"circuits"},
    {"backends"},
    {"search", "subproblem", "proofs"},
    {"solvers"},
    {"io", "estimate"},
    {"interfaces"},
    {"results"},
    {"framework", "hardware", "plotting", "__init__"},
    {"cli"},
    {"__main__"},
]
PUBLIC = {f"qclarkson{end}" for end in ("", ".circuits", ".framework", ".hardware", ".plotting")}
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


def private_imports(source):
    """What a module of the command line takes from the package, other than public names."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("qclarkson"))
        elif isinstance(node, ast.ImportFrom) and re.match(r"qclarkson(?!\.cli)", node.module):
            names = import_module(node.module).__all__ if node.module in PUBLIC else ()
            for alias in node.names:
                if (
                    alias.name not in (*names, "__version__")
                    and f"{node.module}.{alias.name}" not in PUBLIC
                ):
                    yield alias.name
        elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            module = f"qclarkson.{node.value.id}"
            if module in PUBLIC and node.attr not in import_module(module).__all__:
                yield node.attr


def test_the_command_line_uses_only_public_names():
    for file in (PACKAGE / "cli").rglob("*.py"):
        assert not list(private_imports(file.read_text(encoding="utf-8"))), file


@pytest.mark.parametrize(
    "source",
    [
        "from qclarkson.solvers.linprog import linprog",
        "from qclarkson import solvers",
        "from qclarkson.hardware import DryRunOptions",
        "import qclarkson.io",
        "circuits.folding",
    ],
)
def test_a_private_name_is_noticed(source):
    assert list(private_imports(source))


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
    page = (PACKAGE.parent / "docs" / "reference.md").read_text(encoding="utf-8")
    documented = {}
    for module, names in re.findall(r"\| `(qclarkson[.\w]*)` \| (.*) \|", page):
        documented.setdefault(module, set()).update(re.findall(r"`(\w+)`", names))
    assert set(documented) == PUBLIC
    for name, names in documented.items():
        module = import_module(name)
        assert set(module.__all__) == names
        assert all(getattr(module, each).__doc__ for each in names)


def test_one_place_tells_a_scan_from_a_search_and_no_solver_names_hardware():
    sources = {file: file.read_text(encoding="utf-8") for file in PACKAGE.rglob("*.py")}
    asking = r"\.scans\b|isinstance\(.*(ClassicalBackend|Scan)"
    deciders = [file for file, text in sources.items() if re.search(asking, text)]
    assert deciders == [PACKAGE / "search" / "__init__.py"]
    for file in (PACKAGE / "solvers").rglob("*.py"):
        names = r"backends\.hardware|as_hardware|DryRun|import.*Hardware"
        assert not re.search(names, sources[file]), file


def test_the_examples_in_public_docstrings_hold():
    runner, finder = doctest.DocTestRunner(), doctest.DocTestFinder()
    for module in map(import_module, sorted(PUBLIC)):
        for name in module.__all__:
            for examples in finder.find(getattr(module, name), name):
                runner.run(examples)
    assert (runner.failures, runner.tries > 0) == (0, True)
