"""A habit that keeps the source easy to audit, and that ruff has no rule for."""

import ast
from pathlib import Path

import dxreport

NODES = [
    (path.name, node)
    for path in Path(dxreport.__file__).parent.rglob("*.py")
    for node in ast.walk(ast.parse(path.read_text("utf-8")))
]


def is_text_or_list(node):
    return isinstance(node, ast.JoinedStr | ast.List) or isinstance(
        getattr(node, "value", None), str
    )


def is_condition(node):
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", "") in ("bool", "any", "all")
    return isinstance(node, ast.Compare | ast.BoolOp) or isinstance(
        getattr(node, "op", None), ast.Not
    )


def test_no_text_is_multiplied_by_a_condition():
    products = [
        (file, node)
        for file, node in NODES
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult)
    ]
    assert products
    assert [
        (file, n.lineno)
        for file, n in products
        if is_text_or_list(n.left) and is_condition(n.right)
    ] == []
