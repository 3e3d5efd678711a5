"""Change the safety kernel in one place at a time, and see whether its unit tests notice.

    python -m benchmarks.mutants

Each mutant exists only in the memory of a forked process. The exit status is 1 if fewer than 95 %
are caught.
"""

import ast
import copy
import gc
import os
import signal
import sys
from collections.abc import Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple
from unittest.mock import patch

import pytest

ROOT = Path(__file__).resolve().parent.parent
KERNEL = ROOT / "csms" / "control" / "safety"
TESTS = ROOT / "tests" / "csms" / "control" / "safety"
GOAL = 0.95
LIMIT_S = 10
"""Of CPU time. A mutant that loops for ever is caught."""

_OPERATORS: dict[type[ast.AST], tuple[type[ast.AST], ...]] = {
    ast.Lt: (ast.LtE, ast.GtE),
    ast.LtE: (ast.Lt, ast.Gt),
    ast.Gt: (ast.GtE, ast.LtE),
    ast.GtE: (ast.Gt, ast.Lt),
    ast.Eq: (ast.NotEq,),
    ast.NotEq: (ast.Eq,),
    ast.Is: (ast.IsNot,),
    ast.IsNot: (ast.Is,),
    ast.In: (ast.NotIn,),
    ast.NotIn: (ast.In,),
    ast.And: (ast.Or,),
    ast.Or: (ast.And,),
    ast.Add: (ast.Sub,),
    ast.Sub: (ast.Add,),
    ast.Mult: (ast.Div,),
    ast.Div: (ast.Mult,),
    ast.BitOr: (ast.BitAnd,),
}
_PAIRS = ("min", "max"), ("any", "all"), ("floor", "ceil")
_NAMES = {a: b for pair in _PAIRS for a, b in (pair, pair[::-1])}
_REMOVABLE = ast.Assign, ast.AugAssign, ast.Expr, ast.Return, ast.Raise, ast.If, ast.For, ast.While


class Mutant(NamedTuple):
    path: Path
    line: int
    change: str
    source: str


def mutants(path: Path) -> Iterator[Mutant]:
    tree = ast.parse(path.read_text())
    for parent, name, at, node in list(_places(tree)):
        for other in _changes(node, parent):
            _put(parent, name, at, other)
            source = ast.unparse(tree)
            _put(parent, name, at, node)
            yield Mutant(path, node.lineno, f"{_brief(node)}  ->  {_brief(other)}", source)


Place = tuple[ast.AST, str, int | None, ast.expr | ast.stmt]


def _places(parent: ast.AST) -> Iterator[Place]:
    """Every statement and expression but annotations, docstrings and texts."""
    for name, value in ast.iter_fields(parent):
        children = list(enumerate(value)) if isinstance(value, list) else [(None, value)]
        for at, node in () if name in ("annotation", "returns") else children:
            if not isinstance(node, ast.AST) or _is_text(node):
                continue
            if isinstance(node, ast.expr | ast.stmt):
                yield parent, name, at, node
            yield from _places(node)


def _is_text(node: ast.AST) -> bool:
    node = node.value if isinstance(node, ast.Expr) else node
    is_string = isinstance(node, ast.Constant) and isinstance(node.value, str)
    return is_string or isinstance(node, ast.JoinedStr)


def _changes(node: ast.expr | ast.stmt, parent: ast.AST) -> Iterator[ast.AST]:
    match node:
        case ast.Compare(ops=[op]):
            yield from (_with(node, ops=[new()]) for new in _OPERATORS[type(op)])
        case ast.BinOp(op=op) | ast.AugAssign(op=op) | ast.BoolOp(op=op):
            yield from (_with(node, op=new()) for new in _OPERATORS.get(type(op), ()))
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Constant(value=bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(value=int(number) | float(number)):
            yield ast.Constant(number + 1)
        case ast.Name(id=name) if name in _NAMES:
            yield _with(node, id=_NAMES[name])
        case ast.Attribute(value=ast.Name(id="math"), attr=name) if name in _NAMES:
            yield _with(node, attr=_NAMES[name])
        case ast.If(test=test) | ast.IfExp(test=test) | ast.While(test=test):
            yield _with(node, test=ast.UnaryOp(ast.Not(), test))
    if isinstance(node, ast.BoolOp):
        for at in range(len(node.values)):
            yield _with(node, values=node.values[:at] + node.values[at + 1 :])
    # Without a definition the import fails, which would be too easy a catch.
    if isinstance(node, _REMOVABLE) and not isinstance(parent, ast.Module | ast.ClassDef):
        yield ast.Pass()


def _with(node: ast.AST, **fields: Any) -> ast.AST:
    changed = copy.copy(node)
    vars(changed).update(fields)
    return changed


def _put(parent: ast.AST, name: str, at: int | None, node: ast.AST) -> None:
    if at is None:
        setattr(parent, name, node)
    else:
        getattr(parent, name)[at] = node


def _brief(node: ast.AST) -> str:
    return ast.unparse(node).splitlines()[0]


def survives(mutant: Mutant) -> bool:
    if not (child := os.fork()):
        status = 1
        try:
            gc.disable()
            signal.setitimer(signal.ITIMER_PROF, LIMIT_S)
            for stream in (1, 2):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
            status = _run_tests(mutant)
        finally:
            os._exit(status)
    return os.waitpid(child, 0)[1] == 0


def _run_tests(mutant: Mutant | None) -> int:
    get_code = SourceFileLoader.get_code

    def mutated(loader: SourceFileLoader, name: str) -> CodeType | None:
        if mutant is not None and Path(loader.path) == mutant.path:
            return compile(mutant.source, loader.path, "exec")
        return get_code(loader, name)

    for name in [each for each in sys.modules if each.startswith(("csms.control", "tests"))]:
        del sys.modules[name]
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    options = ["-xqq", "--noconftest", "--assert=plain", "--tb=no", "--disable-warnings"]
    options += "-p", "no:cacheprovider"
    # The search takes a hundred times as long as all the others.
    with patch.object(SourceFileLoader, "get_code", mutated):
        return int(pytest.main([*options, f"--ignore={TESTS / 'test_search.py'}", str(TESTS)]))


def main() -> int:
    # This also loads pytest and the site's model, once and not for each mutant.
    if _run_tests(None):
        raise SystemExit("the tests fail on the kernel as it is")
    gc.freeze()
    total = caught = 0
    for path in sorted(KERNEL.glob("*.py")):
        for mutant in mutants(path):
            total += 1
            if survives(mutant):
                print(f"{path.name}:{mutant.line}: {mutant.change}", flush=True)
            else:
                caught += 1
    spent = os.times()
    print(f"{caught} of {total} mutants caught ({caught / total:.1%}), {sum(spent[:4]):.0f} CPU s")
    return int(caught < GOAL * total)


if __name__ == "__main__":
    sys.exit(main())
