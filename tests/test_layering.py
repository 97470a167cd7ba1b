"""Imports point down the list in docs/architecture.md."""

import ast
import re
import sys
from graphlib import TopologicalSorter

from tests.helpers import ROOT

PACKAGE = ROOT / "nparse"


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_imports_point_down():
    rows = re.findall(
        r"^\| (`.*?) \|", (ROOT / "docs/architecture.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    ranks = {name: rank for rank, row in enumerate(rows) for name in re.findall(r"`(\w+)(?:/|\.py)`", row)}
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for package, used, *_ in (f"{name}.__init__".split(".") for name in imports(path)):
            if package == "nparse" and used != own:
                assert ranks.get(used, ranks["__init__"]) > ranks[own], f"{path} imports {used}"
            assert own in ("cli", "config") or package not in ("hydra", "omegaconf"), (
                f"{path} imports {package}"
            )


def test_no_files_import_each_other():
    names = {path: ".".join(path.relative_to(ROOT).with_suffix("").parts) for path in PACKAGE.rglob("*.py")}
    known = set(names.values())
    graph = {
        name: known & {module for used in imports(path) for module in (used, used.rpartition(".")[0])}
        for path, name in names.items()
    }
    assert "nparse.model.network" in graph["nparse.parsers.parser"]
    TopologicalSorter(graph).prepare()  # Raises an error that names the cycle.


def test_trees_need_torch_alone():
    for path in (PACKAGE / "trees").glob("*.py"):
        for name in imports(path):
            assert name.startswith("nparse.trees.") or name.split(".")[0] in {
                "torch",
                *sys.stdlib_module_names,
            }
