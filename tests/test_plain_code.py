"""The source keeps a habit that makes it easy to audit, and that ruff has no rule for."""

import ast
from pathlib import Path

import dxreport


def multiplications():
    """Yield each multiplication in the package's source, with the name of its file."""
    for path in Path(dxreport.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
                yield path.name, node


def is_text_or_list(node):
    """Tell whether an expression is a literal string, an f-string or a list."""
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str)
    return isinstance(node, ast.JoinedStr | ast.List)


def is_condition(node):
    """Tell whether an expression is a comparison, a logical operation or a test like `any(…)`."""
    if isinstance(node, ast.Call):
        return isinstance(node.func, ast.Name) and node.func.id in ("bool", "any", "all")
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    return isinstance(node, ast.Compare | ast.BoolOp)


def test_no_text_is_multiplied_by_a_condition():
    """`"s" * (count > 1)` hides an `if`."""
    products = list(multiplications())
    assert products
    offending_lines = []
    for file_name, product in products:
        if is_text_or_list(product.left) and is_condition(product.right):
            offending_lines.append((file_name, product.lineno))
    assert offending_lines == []
