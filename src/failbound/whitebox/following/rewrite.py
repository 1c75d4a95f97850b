"""Puts hooks into a function's syntax tree, wherever Python would see through a proxy.

A hook's name starts with @, so no source can name or shadow it. Syntax that is not on the
allow-list gets a hook in front that stops the run.
"""

import ast
from typing import Any, TypeVar

from failbound.whitebox.symbolic.trail import Mark

Node = TypeVar("Node", bound=ast.AST)

_STATEMENTS = (
    *(ast.Assign, ast.AnnAssign, ast.AugAssign, ast.Assert, ast.Delete, ast.Expr, ast.Pass),
    *(ast.If, ast.For, ast.While, ast.Break, ast.Continue, ast.Match, ast.Return),
    *(ast.Raise, ast.Try, ast.With, ast.FunctionDef, ast.Nonlocal, ast.Import, ast.ImportFrom),
)
_EXPRESSIONS = (
    *(ast.Constant, ast.Name, ast.Attribute, ast.Subscript, ast.Slice, ast.Starred, ast.Call),
    *(ast.BinOp, ast.BoolOp, ast.UnaryOp, ast.Compare, ast.IfExp, ast.NamedExpr, ast.Lambda),
    *(ast.List, ast.Tuple, ast.Dict, ast.Set, ast.ListComp, ast.DictComp, ast.SetComp),
    *(ast.GeneratorExp, ast.Yield, ast.YieldFrom, ast.JoinedStr, ast.FormattedValue),
)
_TESTS = {ast.Is: "is", ast.IsNot: "is", ast.In: "in", ast.NotIn: "in"}
_SPECIAL_NAMES = ("__class__", "__debug__")


def rewritten(statement: ast.stmt, file: str) -> ast.stmt:
    """A statement of a module, with hooks in each function inside it. It is changed in place."""
    _Functions(_Hooks(file)).visit(statement)
    return ast.fix_missing_locations(statement)


class _Functions(ast.NodeVisitor):
    def __init__(self, hooks: "_Hooks") -> None:
        self._hooks = hooks

    def visit_FunctionDef(self, node: ast.FunctionDef | ast.Lambda) -> None:
        self._hooks.visit(node)

    visit_Lambda = visit_FunctionDef


def _hook(name: str, *arguments: Any) -> ast.Call:
    args = [each if isinstance(each, ast.expr) else ast.Constant(each) for each in arguments]
    return ast.Call(ast.Name(f"@{name}", ast.Load()), args, [])


def _watched(body: list[ast.stmt]) -> list[ast.stmt]:
    """The statements, with each exception shown to a hook before anything can swallow it."""
    handler = ast.ExceptHandler(None, None, [ast.Expr(_hook("caught")), ast.Raise(None, None)])
    return [ast.Try(body, [handler], [], [])] if body else []


class _Hooks(ast.NodeTransformer):
    def __init__(self, file: str) -> None:
        self._file = file

    def _mark(self, node: ast.stmt | ast.expr, branch: bool | None = None) -> ast.Call:
        mark: Mark = (self._file, node.lineno, branch)
        return _hook("mark", mark)

    def _inside(self, node: Node) -> Node:
        self.generic_visit(node)
        return node

    def _refused(self, node: ast.stmt | ast.expr, what: str) -> Any:
        _Functions(self).generic_visit(node)  # Another caller may hold one of its functions.
        refusal = _hook("stop", f"{what} is not followed")
        if isinstance(node, ast.expr):
            return ast.BoolOp(ast.Or(), [refusal, node])
        return [ast.Expr(refusal), node]

    def visit(self, node: ast.AST) -> Any:
        if not isinstance(node, ast.stmt | ast.expr):
            return super().visit(node)
        if isinstance(node, _STATEMENTS + _EXPRESSIONS):
            new = super().visit(node)
        else:
            new = self._refused(node, f"the syntax {type(node).__name__}")
        if isinstance(node, ast.expr):
            return ast.copy_location(new, node)
        mark = [] if _does_nothing(node) else [ast.Expr(self._mark(node))]
        return [
            ast.copy_location(each, node) for each in mark + (new if type(new) is list else [new])
        ]

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        names = [n for each in ast.walk(node) if isinstance(each, ast.Global) for n in each.names]
        node.returns = None
        self._inside(node)
        entry = _hook("stop", f"it changes the global {names[0]}") if names else _hook("step")
        node.body.insert(0, ast.Expr(entry))
        return node

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.annotation = None
        return node

    def visit_AnnAssign(self, node: ast.AnnAssign) -> ast.AST:
        node.annotation = ast.Constant(None)
        return self._inside(node)

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        self._inside(node).body = ast.BoolOp(ast.And(), [_hook("step"), node.body])
        return node

    def visit_If(self, node: ast.If | ast.While | ast.For) -> ast.AST:
        self._inside(node)
        node.body.insert(0, ast.Expr(self._mark(node, True)))
        if isinstance(node, ast.If):
            node.orelse.insert(0, ast.Expr(self._mark(node, False)))
        else:
            node.body[0] = ast.Expr(_hook("step"))
        return node

    visit_While = visit_For = visit_If

    def visit_comprehension(self, node: ast.comprehension) -> ast.AST:
        self._inside(node).ifs.insert(0, _hook("step"))
        return node

    def visit_Try(self, node: ast.Try) -> ast.AST:
        self._inside(node)
        node.body = _watched(node.body)
        if node.finalbody:
            node.orelse = _watched(node.orelse)
            for handler in node.handlers:
                handler.body = _watched(handler.body)
        return node

    def visit_With(self, node: ast.With) -> Any:
        if len(node.items) > 1:
            node.body = [ast.copy_location(ast.With(node.items[1:], node.body), node)]
            del node.items[1:]
        self._inside(node).body = _watched(node.body)
        return node

    def visit_Raise(self, node: ast.Raise) -> ast.AST:
        self._inside(node)
        node.exc = node.exc and _hook("raised", node.exc)
        return node

    def visit_Match(self, node: ast.Match) -> Any:
        parts = [part for case in node.cases for part in ast.walk(case.pattern)]
        if any(isinstance(part, ast.MatchClass | ast.MatchMapping) for part in parts):
            return self._refused(node, "a class or mapping pattern")
        # A pattern cannot hold a hook, so its dotted names are first read with hooks.
        dotted = [p.value for p in parts if isinstance(p, ast.MatchValue)]
        copies = [ast.parse(ast.unparse(each), mode="eval").body for each in dotted]
        checks = [ast.Expr(_hook("constant", self.visit(each))) for each in copies]
        patterns = [case.pattern for case in node.cases]
        for case in node.cases:
            case.pattern = ast.MatchAs()
        for case, pattern in zip(self._inside(node).cases, patterns, strict=True):
            case.pattern = pattern
        return [*checks, node]

    def visit_Import(self, node: ast.Import | ast.ImportFrom) -> Any:
        names = [(alias.name, alias.asname or alias.name) for alias in node.names]
        if getattr(node, "level", 0) or any("." in name for name, _ in names):
            return self._refused(node, "this import")
        module = getattr(node, "module", None)
        return [
            ast.Assign(
                [ast.Name(local, ast.Store())], _hook("import", module or name, module and name)
            )
            for name, local in names
        ]

    visit_ImportFrom = visit_Import

    def visit_AugAssign(self, node: ast.AugAssign) -> ast.AST:
        self._inside(node)
        if isinstance(node.op, ast.Mod):
            node.value = _hook("number", node.value)
        return node

    def visit_Name(self, node: ast.Name) -> Any:
        special = node.id.startswith("__") and node.id.endswith("__")
        if special and node.id not in _SPECIAL_NAMES and isinstance(node.ctx, ast.Load):
            return self._refused(node, f"the name {node.id}")
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        hook = "holder" if isinstance(node.ctx, ast.Load) else "target"
        node.value = _hook(hook, self.visit(node.value), node.attr)
        return node

    def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
        self._inside(node)
        sliced = any(isinstance(each, ast.Slice) for each in ast.walk(node.slice))
        if sliced or not isinstance(node.ctx, ast.Load):
            return node
        return _hook("item", node.value, node.slice)

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self._inside(node)
        return _hook("percent", node.left, node.right) if isinstance(node.op, ast.Mod) else node

    def visit_Compare(self, node: ast.Compare) -> Any:
        if not any(type(op) in _TESTS for op in node.ops):
            return self._inside(node)
        if len(node.ops) > 1:
            return self._refused(node, "a chain of comparisons with is or in")
        self._inside(node)
        test = _hook(_TESTS[type(node.ops[0])], node.left, node.comparators[0])
        return ast.UnaryOp(ast.Not(), test) if type(node.ops[0]) in (ast.IsNot, ast.NotIn) else test

    def visit_Set(self, node: ast.Set) -> ast.AST:
        return _hook("set", ast.List(self._inside(node).elts, ast.Load()))

    def visit_SetComp(self, node: ast.SetComp) -> ast.AST:
        return _hook("set", self._inside(node))

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        return _hook("f_string", *self._inside(node).values)

    def visit_FormattedValue(self, node: ast.FormattedValue) -> ast.AST:
        self._inside(node)
        return _hook("field", node.value, node.conversion, node.format_spec or "")


def _does_nothing(node: ast.stmt) -> bool:
    is_text = isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
    return is_text or isinstance(node, ast.Nonlocal | ast.Global)
