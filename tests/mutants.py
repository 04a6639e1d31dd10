"""Mutation testing of the checker, as a pytest plugin: `make mutants`.

The chosen tests run once, traced. Then each mutant gets a forked process, and the tests that reach
its line, until one fails. Survivors are printed, and each needs a test or a reason.
"""

import ast
import copy
import inspect
import os
import signal
import sys
import threading
import time
import zlib
from bisect import bisect
from collections import Counter, defaultdict
from functools import cache, partial
from importlib import import_module
from itertools import accumulate
from pathlib import Path

import pytest
from _pytest.runner import runtestprotocol

import lowtide._check
from lowtide._check.routes import rerouting_kernels
from lowtide._kernels.threads import using_cores

ROOT = Path(lowtide._check.__file__).parent
OPERATORS = {
    **dict.fromkeys([ast.Lt, ast.LtE], ast.Gt),
    **dict.fromkeys([ast.Gt, ast.GtE], ast.Lt),
    ast.Eq: ast.NotEq,
    ast.NotEq: ast.Eq,
    ast.Is: ast.IsNot,
    ast.IsNot: ast.Is,
    ast.In: ast.NotIn,
    ast.NotIn: ast.In,
    ast.And: ast.Or,
    ast.Or: ast.And,
    ast.Add: ast.Sub,
    ast.Sub: ast.Add,
    ast.Mult: ast.Div,
    ast.Div: ast.Mult,
    ast.BitAnd: ast.BitOr,
    ast.BitOr: ast.BitAnd,
    ast.BitXor: ast.BitOr,
    ast.FloorDiv: ast.Mult,
}
BOUNDARIES = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
NAMES = {"any": "all", "max": "min", "maximum": "minimum", "tail": "head", "before": "after"}
NAMES |= {"sources": "destinations", "max_util": "max_util_failure", "argmax": "argmin"}
NAMES |= {after: before for before, after in NAMES.items()}


def variations(node):
    """Other nodes that could stand in this one's place."""

    def but(**changes):
        vars(other := copy.copy(node)).update(changes)
        return other

    match node:
        case ast.Compare(ops=ops):
            for at, op in enumerate(ops):
                for kind in filter(None, (OPERATORS[type(op)], BOUNDARIES.get(type(op)))):
                    yield but(ops=[*ops[:at], kind(), *ops[at + 1 :]])
        case ast.BoolOp(op=op, values=values):
            yield but(op=OPERATORS[type(op)]())
            for at in range(len(values)):
                rest = [*values[:at], *values[at + 1 :]]
                yield but(values=rest) if len(rest) > 1 else rest[0]
        case ast.BinOp(op=op) | ast.AugAssign(op=op) if type(op) in OPERATORS:
            yield but(op=OPERATORS[type(op)]())
            if isinstance(node, ast.AugAssign):
                yield ast.Pass()
            elif isinstance(op, ast.BitAnd | ast.BitOr):
                yield from (node.left, node.right)
        case ast.UnaryOp(operand=operand):
            yield operand
        case ast.Starred(ctx=ast.Load()):
            yield but(value=ast.Tuple([], ast.Load()))
        case ast.IfExp(body=body, orelse=orelse):
            yield from (body, orelse)
        case ast.If():
            yield from (but(test=ast.Constant(value)) for value in (True, False))
        case ast.Expr(value=ast.Yield() | ast.YieldFrom()):
            yield ast.If(ast.Constant(False), [node], [])
        case ast.Expr(value=ast.Call()) | ast.Raise() | ast.Assign(targets=[ast.Subscript()]):
            yield ast.Pass()
        case ast.Constant(value=bool() as value):
            yield ast.Constant(not value)
        case ast.Constant(value=int() | float() as value):
            yield ast.Constant(value + 1)
        case ast.Name(id=name, ctx=ast.Load()) if name in NAMES:
            yield but(id=NAMES[name])
        case ast.Attribute(attr=name, ctx=ast.Load()) if name in NAMES:
            yield but(attr=NAMES[name])


def places(node, statement=None):
    """Each node with its holder and key, and its statement. Text and annotations are left out."""
    for field, value in ast.iter_fields(node):
        for key, child in enumerate(value) if isinstance(value, list) else [(field, value)]:
            skipped = field in ("annotation", "returns", "decorator_list")
            skipped |= isinstance(child, ast.keyword) and child.arg == "strict"
            if isinstance(child, ast.AST) and not (skipped or isinstance(child, ast.JoinedStr)):
                within = child if isinstance(child, ast.stmt) else statement
                yield (value if isinstance(value, list) else vars(node)), key, child, within
                yield from places(child, within)


def graft(live, mutated, module):
    """Give the live module the code and the constants of a mutated copy."""
    for name, new in mutated.items():
        old = vars(live).get(name)
        for wrapped in ("py_func", "func", "fget", "__func__"):
            old, new = getattr(old, wrapped, old), getattr(new, wrapped, new)
        if inspect.isfunction(old) and inspect.isfunction(new):
            if old.__code__.co_freevars == new.__code__.co_freevars:
                old.__code__, old.__defaults__ = new.__code__, new.__defaults__
                old.__kwdefaults__ = new.__kwdefaults__
        elif inspect.isclass(old) and old is not new and old.__module__ == module:
            graft(old, vars(new), module)
        elif isinstance(old, int | float) and old != new:
            importers = (x for at, x in sys.modules.items() if at.startswith("lowtide._check"))
            for holder in (live, *(x for x in importers if vars(x).get(name) is old)):
                setattr(holder, name, new)


def passes(item):
    return not any(report.failed for report in runtestprotocol(item, log=False))


def first_failure(items, seconds, mutate):
    """In a forked process: the position of the first test that fails or hangs, or None."""
    reader, writer = os.pipe()
    if not (child := os.fork()):
        try:
            os.write(writer, b".")
            mutate()
            for item in items:
                signal.alarm(int(5 + 3 * seconds[item]))
                if not passes(item):
                    os._exit(1)
                os.write(writer, b".")
            os._exit(0)
        finally:
            os._exit(1)
    os.close(writer)
    with os.fdopen(reader, "rb") as marks:
        begun = len(marks.read())
    return begun - 1 if os.waitpid(child, 0)[1] else None


def traced(items):
    """The tests that reach each line of the checker, and the seconds of each."""
    reach, seconds = defaultdict(set), {}

    def trace(frame, *_):
        if frame.f_code.co_filename.startswith(str(ROOT)):
            reach[frame.f_code.co_filename, frame.f_lineno].add(item)
            return trace
        return None

    threading.settrace(trace)
    for item in items:
        started = time.process_time()
        sys.settrace(trace)
        assert passes(item), item.nodeid
        sys.settrace(None)
        seconds[item] = time.process_time() - started
    threading.settrace(None)
    return reach, seconds


def pytest_addoption(parser):
    parser.addoption("--seconds", type=float, default=1e9, help="The most for one mutant's tests.")
    parser.addoption("--again", type=Path, help="An earlier output, whose survivors to try again.")


@pytest.hookimpl(tryfirst=True)
def pytest_runtestloop(session):
    rerouting_kernels.reroute = rerouting_kernels.reroute.py_func  # so that it can be mutated
    with using_cores(1):
        reach, seconds = traced(session.items)
        for part in range(parts := os.cpu_count()):
            if not os.fork():
                try:
                    hunt(reach, seconds, session.config.option, part, parts)
                finally:
                    os._exit(0)
        for _ in range(parts):
            os.wait()
    return True


def hunt(reach, seconds, option, part, parts):
    """One process's share. A test counts only if it also passes in a fork with no mutant."""
    is_sound = cache(lambda item: first_failure([item], seconds, lambda: None) is None)
    earlier, tally = option.again and option.again.read_text(), Counter()
    for path in sorted(ROOT.rglob("*.py")):
        name = ".".join(path.relative_to(ROOT.parents[1]).with_suffix("").parts)
        kills = Counter()
        for label, code, lines in mutants(path):
            if zlib.crc32(label.encode()) % parts != part or (earlier and label not in earlier):
                continue
            items = set().union(*(reach[str(path), line] for line in lines))
            ranked = sorted(items, key=lambda item: (0.02 + seconds[item]) / (1 + 30 * kills[item]))
            ranked = ranked[: 1 + bisect([*accumulate(map(seconds.get, ranked))], option.seconds)]
            failed = first_failure(ranked, seconds, partial(mutate, name, code))
            while failed is not None and ranked and not is_sound(ranked[failed]):
                ranked = ranked[failed + 1 :]
                failed = first_failure(ranked, seconds, partial(mutate, name, code))
            tally["survived" if failed is None else "killed"] += 1
            if failed is None:
                print(f"{path.relative_to(ROOT)}:{lines[0]} {label}", flush=True)
            else:
                kills.update(ranked[failed : failed + 1])
    print(dict(tally), flush=True)


def mutate(name, code):
    exec(code, mutated := {"__name__": name})
    graft(import_module(name), mutated, name)


def mutants(path):
    """Each with a label, its module's code, and the lines that a test must reach to meet it."""
    tree, text = ast.parse(path.read_text()), path.read_text().splitlines()
    in_bodies = (x.body for x in ast.walk(tree) if isinstance(x, ast.FunctionDef))
    called = {node for body in in_bodies for statement in body for node in ast.walk(statement)}
    for holder, key, node, statement in list(places(tree)):
        last = statement.test.end_lineno if hasattr(statement, "test") else statement.end_lineno
        lines = range(statement.lineno, last + 1) if node in called else range(1, len(text) + 1)
        for other in variations(node):
            holder[key] = ast.fix_missing_locations(ast.copy_location(copy.copy(other), node))
            old, new = (ast.unparse(x).partition("\n")[0][:70] for x in (node, holder[key]))
            label = f"{old} => {new} | {text[node.lineno - 1].strip()[:100]}"
            yield label, compile(tree, str(path), "exec"), lines
            holder[key] = node
