"""The options of `design` and `audit` that say how a table is used in blocks."""

from dataclasses import dataclass
from typing import Annotated

import typer


@dataclass
class BlockOptions:
    """Each has the name of the Python argument that it becomes."""

    block: Annotated[
        int | None, typer.Option(metavar="B", help="Each block of B values has its own scale.")
    ] = None
    scaling: Annotated[
        str | None,
        typer.Option(
            metavar="RULE",
            help="absmax (the default), signed-max, floor, ceil, rceil or, in audit, even.",
        ),
    ] = None
    pin: Annotated[
        str | None,
        typer.Option(metavar="LIST", help="Levels that must be in the table, such as -1,0,1."),
    ] = None
    full_scale: Annotated[
        str | None,
        typer.Option(
            metavar="V", help="Where a block's largest magnitude goes. Default: the largest level."
        ),
    ] = None
