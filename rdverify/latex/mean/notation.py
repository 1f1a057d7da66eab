"""Letters that print in two forms and are read as one."""

from collections.abc import Mapping, Sequence

from rdverify.latex.mean.context import Definition, names_used, nodes_used
from rdverify.latex.parse.syntax import Name, Node
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import VARIANTS

Definitions = Mapping[str, Definition]


def check_spellings(roots: Sequence[Node], definitions: Definitions) -> None:
    r"""\epsilon and \varepsilon are read as one symbol, as are e and an upright e."""
    used = names_used(roots, definitions)
    heads = [
        d.equation.sides[0] for name, d in definitions.items() if name.partition("_")[0] in used
    ]
    alike = (*VARIANTS, *["e"] * ("e" in definitions))
    spellings: dict[str, str] = {}
    for node in nodes_used([*roots, *heads], definitions):
        name = node.text if isinstance(node, Name) else ""
        if name in alike and spellings.setdefault(name, node.token.text) != node.token.text:
            raise LatexError(node.token, f"both forms of {name} are read as one symbol")
