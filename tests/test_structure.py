"""Rules of the code's layout that import-linter does not see. docs/layout.md gives their reasons."""

import ast
import graphlib
import json
import re
from collections import Counter
from pathlib import Path

import grimp
import pytest

from bayesrel.checks.running import CHECKS, READING_CHECKS
from bayesrel.checks.verdict import Checks, Verdict
from bayesrel.loading import format_1

PACKAGE = Path(__file__).parents[1] / "bayesrel"
TREES = {
    path.relative_to(PACKAGE).as_posix(): ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")
}


def nodes(kind):
    return [(name, node) for name, tree in TREES.items() for node in ast.walk(tree) if isinstance(node, kind)]


def test_no_module_imports_itself_by_any_route():
    graph = grimp.build_graph("bayesrel", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) == len(TREES)


@pytest.mark.parametrize(
    "forbidden",
    [
        r"(\w+\.)?(import_module|__import__)\(",
        r"(get|has)attr\([\w.()]*(model|inner|outer),",
        r"(warnings\.)?(catch_warnings|simplefilter|filterwarnings)\(",
    ],
    ids=["hidden imports", "probing a model", "process-wide filters"],
)
def test_no_such_call(forbidden):
    assert not [
        (name, node.lineno) for name, node in nodes(ast.Call) if re.match(forbidden, ast.unparse(node))
    ]


def test_no_model_is_told_apart_by_its_name():
    by_name = re.compile(r"model\.name (==|!=|in|not in) [(\[{'A-Z]")
    assert not [(name, node.lineno) for name, node in nodes(ast.Compare) if by_name.search(ast.unparse(node))]


def test_only_the_command_spells_a_flag():
    docstrings = {node.value for _, node in nodes(ast.Expr)}
    spelt = {
        name
        for name, node in nodes(ast.Constant)
        if isinstance(node.value, str) and node not in docstrings and re.search(r"--[a-z]", node.value)
    }
    assert spelt and all(name.startswith("cli/") for name in spelt)


def test_a_class_name_means_one_thing():
    assert not [name for name, n in Counter(node.name for _, node in nodes(ast.ClassDef)).items() if n > 1]


def finding_codes():
    calls = (
        node for _, node in nodes(ast.Call) if re.match(r"([\w.]+\.)?(warning|note)\(", ast.unparse(node))
    )
    constants = {
        node.targets[0].id: node.value
        for _, node in nodes(ast.Assign)
        if isinstance(node.targets[0], ast.Name) and node.targets[0].id.isupper()
    }
    firsts = ((ast.unparse(call.func).split(".")[-1], call.args[0]) for call in calls if call.args)
    known = ((severity, constants.get(getattr(code, "id", None), code)) for severity, code in firsts)
    return {(code.value, severity) for severity, code in known if isinstance(code, ast.Constant)}


def test_a_findings_code_is_kept_and_has_one_severity():
    pinned = json.loads((Path(__file__).parent / "release" / "finding_codes.json").read_text())
    today = finding_codes()
    assert len(dict(today)) == len(today)
    assert {(code, severity) for severity, codes in pinned.items() for code in codes} <= today


def test_the_table_of_codes_agrees_with_the_source():
    section = (PACKAGE.parent / "docs" / "checks.md").read_text("utf-8").split("\n## Finding codes\n")[1]
    rows = [
        [cell.strip(" `") for cell in line.split("|")[1:-1]] for line in re.findall(r"(?m)^\|.*", section)
    ]
    assert rows[0] == ["code", "severity", "what it means", "what to do"]
    assert all(len(row) == 4 and all(row) for row in rows)
    listed = [(code, severity) for code, severity, *_ in rows[2:]]
    failed = Checks(tuple(Verdict(name, "failed", "") for name in CHECKS | READING_CHECKS))
    made = {(each.code, each.severity) for each in failed.findings}
    made |= {(code, "warning") for code in (*format_1.CODES.values(), *format_1.REWORDED.values())}
    assert set(listed) == finding_codes() | made
    assert listed == sorted(set(listed), key=lambda row: (row[1] != "warning", row[0]))
