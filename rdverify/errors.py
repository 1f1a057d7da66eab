"""The errors that rdverify raises on purpose."""

import difflib
import traceback
from collections.abc import Iterable


class InputError(ValueError):
    """The input is wrong or past a stated limit. The command line exits 2."""


class UndecidedError(ArithmeticError):
    """The input is fine, but no answer could be certified. The command line exits 3."""


class OutOfTimeError(Exception):
    """The work passed its time limit, or its process died, and was stopped."""


def as_undecided(error: BaseException) -> UndecidedError | None:
    """The error to raise for a fault inside SymPy or a lack of memory; None for any other."""
    if isinstance(error, InputError | UndecidedError | OutOfTimeError):
        return None
    if isinstance(error, MemoryError):
        return UndecidedError("the computation ran out of memory")
    frames = traceback.walk_tb(error.__traceback__)
    packages = [str(frame.f_globals.get("__name__")).partition(".")[0] for frame, _ in frames]
    if isinstance(error, RecursionError):
        # SymPy calls our functions back, so the stack may run out in either.
        inside = "sympy" in packages and 2 * packages.count("rdverify") < len(packages)
    else:
        inside = [name for name in packages if name in ("sympy", "rdverify")][-1:] == ["sympy"]
    if not inside:
        return None
    cause = " ".join(str(error).split())[:200]
    return UndecidedError(f"SymPy failed on this input ({type(error).__name__}: {cause})")


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not one of `known`, with the nearest one that is."""
    choices = list(known)
    nearest = difflib.get_close_matches(name.lower(), choices, n=1, cutoff=0.5)
    hint = f"did you mean {nearest[0]!r}? " if nearest else ""
    listed = ", ".join(choices[:12]) + (", ..." if len(choices) > 12 else "")
    return InputError(f"unknown {kind} {name[:80]!r}; {hint}(known: {listed or 'none'})")
