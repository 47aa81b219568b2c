"""The manual as a site. From the root of the repository: sphinx-build -W -c docs . site/html

The pages are plain Markdown, so that they also read well unbuilt. What only Sphinx understands,
the contents and the reference, is added to them here.
"""

import re
import shutil
from importlib import import_module
from inspect import isclass

from docutils import nodes
from latex2mathml.converter import convert

import qclarkson

CONTENTS = {
    "Start here": "docs/tutorial notebooks/README",
    "Guides": "docs/api docs/cli docs/files docs/backends docs/results docs/precision "
    "docs/approximation docs/computed-rows docs/circuits docs/hardware docs/estimates",
    "Reference": "docs/reference docs/glossary circuits/README docs/upgrading",
    "Background": "docs/paper docs/benchmarks docs/architecture CONTRIBUTING",
}
# Formats and formulas that are written beside the private code that they describe.
DETAILS = {
    "Journal format": ["module backends.hardware.journal.file"],
    "MPS files": ["module io.models.mps"],
    "LP files": ["module io.models.lp_format"],
    "INE files": ["module io.models.ine"],
    "NetworkX files": ["module io.graphs.attributes"],
    "Totals in tables": ["module io.tables.totals"],
    "Low precision: choices beyond the paper": ["module solvers.approximate.low_precision"],
    "Packing and covering: choices beyond the paper": ["module solvers.approximate.positive"],
    "Matching: choices beyond the paper": ["module solvers.matching.sampled"],
    "Cost formulas": [
        "class estimate.blocks.Convention",
        "class estimate.oracle.TableShape",
        "class estimate.oracle.PolynomialShape",
        "function estimate.solve_cost.solve_costs",
        "function estimate.queries.modelled_workload",
    ],
}

project, release = "qclarkson", qclarkson.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The whole repository is the source, so that a relative link means the same built and unbuilt.
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "notebooks/*", "circuits/*.md"]
exclude_patterns = [".*", "**/.*", "site"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
nb_execution_mode = "off"
smartquotes = False  # docstrings quote strings and name --flags

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme, html_title = "furo", "qclarkson"
html_math_renderer = "mathml"
html_static_path = html_css_files = ["site.css"]
html_show_copyright = html_copy_source = False


def toctree(pages, *options):
    return "\n".join(["\n```{toctree}", ":hidden:", *options, *pages.split(), "```\n"])


def reference(page):
    """A section of docstrings for each line of the page's table of tasks."""
    lines, declared = [], set()
    for task, name, members in re.findall(r"^\| (.+) \| `(.+)` \| (.+) \|$", page, re.MULTILINE):
        directive = "currentmodule" if name in declared else "module"
        declared.add(name)
        lines += [f"\n## {task}\n\nIn `{name}`.\n", "```{eval-rst}", f".. {directive}:: {name}\n"]
        for member in re.findall(r"\w+", members):
            if isclass(getattr(import_module(name), member)):
                lines.append(f".. autoclass:: {member}\n   :members:\n")
            else:
                lines.append(f".. autofunction:: {member}\n")
        lines.append("```\n")
    return "\n".join(lines)


def details(title, objects):
    lines = [f"\n## {title}\n", "```{eval-rst}"]
    for kind, name in map(str.split, objects):
        members = "\n   :members:" * (kind == "class")
        lines.append(f".. auto{kind}:: qclarkson.{name}\n   :no-index:{members}\n")
    return "\n".join([*lines, "```\n"])


def add_directives(app, page, source):
    if page == root_doc:
        source[0] += "".join(toctree(CONTENTS[part], f":caption: {part}") for part in CONTENTS)
    elif page == "notebooks/README":
        source[0] += toctree("*", ":glob:")
    elif page == "docs/reference":
        source[0] += reference(source[0])
        source[0] += "".join(details(*each) for each in DETAILS.items())


def escape_maths(app, what, name, obj, options, lines):
    """Docstrings write |x| and |i> as plain text, which reStructuredText takes for markup."""
    for at, line in enumerate(lines):
        if not line.lstrip().startswith(">>>"):
            lines[at] = re.sub(r"(`[^`]*`)|\|", lambda found: found[1] or r"\|", line)


def write_mathml(writer, node):
    """Browsers draw MathML themselves, where MathJax would be fetched from the network."""
    display = "block" if isinstance(node, nodes.math_block) else "inline"
    writer.body.append(convert(node.astext(), display=display))
    raise nodes.SkipNode


def add_index(app, error):
    if not error and app.builder.format == "html":
        shutil.copy(app.outdir / f"{root_doc}.html", app.outdir / "index.html")


def setup(app):
    app.connect("source-read", add_directives)
    app.connect("autodoc-process-docstring", escape_maths)
    app.connect("build-finished", add_index)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
