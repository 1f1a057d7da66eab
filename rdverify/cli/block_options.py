"""The options of `design` and `audit` that say how a table is used in blocks."""

from dataclasses import dataclass

from rdverify.cli.options import option


@dataclass
class BlockOptions:
    """Each has the name of the Python argument that it becomes."""

    block: int | None = option("--block B", "Each block of B values has its own scale.")
    scaling: str | None = option(
        "--scaling RULE", "absmax (the default), signed-max, floor, ceil, rceil or, in audit, even."
    )
    pin: str | None = option("--pin LIST", "Levels that must be in the table, such as -1,0,1.")
    full_scale: str | None = option(
        "--full-scale V", "Where a block's largest magnitude goes. Default: the largest level."
    )
