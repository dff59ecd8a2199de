"""Rules on the source's shape that no linter holds."""

import ast
from collections import Counter
from pathlib import Path

import sitegoal
from sitegoal.measures import MEASURES

PACKAGE = Path(sitegoal.__file__).parent
SOURCES = {file.relative_to(PACKAGE).as_posix(): ast.parse(file.read_text("utf-8")) for file in PACKAGE.rglob("*.py")}


def nodes(kind, but=()):
    return [
        (name, node)
        for name, tree in SOURCES.items()
        if not name.startswith(but)
        for node in ast.walk(tree)
        if isinstance(node, kind)
    ]


def test_only_the_measures_know_a_measure_by_its_name():
    def parts(node, kind, field):
        return {getattr(own, field) for own in ast.walk(node) if isinstance(own, kind)}

    comparisons = (
        own for own in nodes(ast.Compare, but="measures/") if "measure" in parts(own[1], ast.Attribute, "attr")
    )
    by_name = (
        own
        for own in comparisons
        if "special" not in parts(own[1], ast.Attribute, "attr")
        and "breach_of" not in parts(own[1], ast.Attribute, "attr")
    )
    assert [(name, node.lineno) for name, node in by_name if parts(node, ast.Constant, "value") & set(MEASURES)] == []


def test_one_name_means_one_class():
    """The public classes in api/ bear the names of those that they extend."""
    names = Counter(node.name for _, node in nodes(ast.ClassDef, but="api/"))
    assert [name for name, times in names.items() if times > 1] == []


def test_one_function_decides_what_is_proven():
    makers = {name for name, node in nodes(ast.Call) if getattr(node.func, "id", "") == "Outcome"}
    assert makers == {"engines/protocol.py"}
