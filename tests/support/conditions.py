"""Path conditions from Python source, for tests of their probabilities."""

import ast

from failbound.whitebox.terms import Constant, apply
from failbound.whitebox.variables import variable_for

SYMBOLS = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.FloorDiv: "//", ast.Mod: "%"},
    **{ast.Pow: "**", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^", ast.USub: "neg"},
    **{ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">=", ast.Eq: "==", ast.NotEq: "!="},
    **{ast.In: "in", ast.NotIn: "not in", ast.Not: "not"},
}


def conditions(source, **distributions):
    """The comparisons of `a < b and c == d`, over inputs with these distributions."""

    def term(node):
        match node:
            case ast.Name(name):
                return variable_for(name, distributions[name])
            case ast.Constant() | ast.UnaryOp(ast.USub(), ast.Constant()):
                return Constant(ast.literal_eval(node))
            case ast.UnaryOp(op, inner):
                return apply(SYMBOLS[type(op)], term(inner))
            case ast.Compare(left, [op], [ast.Tuple(members)]):
                return apply(SYMBOLS[type(op)], term(left), *map(term, members))
            case ast.BinOp(left, op, right) | ast.Compare(left, [op], [right]):
                return apply(SYMBOLS[type(op)], term(left), term(right))
            case ast.Call(ast.Name(name) | ast.Attribute(attr=name), arguments):
                return apply(name, *map(term, arguments))
        raise ValueError(ast.dump(node))

    tree = ast.parse(source, mode="eval").body
    return tuple(map(term, tree.values if isinstance(tree, ast.BoolOp) else [tree]))
