"""The short lists of what is known to leave a table's values as they are."""

import re
from collections.abc import Iterable
from fractions import Fraction

_REAL = r"(?:b?float|half|double|single|real|fp?)(?:16|32|64)?(?:_t)?"
_WHOLE = r"(?:u?int|[iu](?=\d))(?:8|16|32|64)?(?:_t)?|integer|long|short|s?byte|char|[iu]size"
_KIND = rf"(?:{_REAL}|{_WHOLE})"
_ARRAY = re.compile(
    rf"(?:as_?|to_|convert_to_|make_|nd|mlx|[sm]|{_KIND})?(?:array|tensor)(?:_?of|\d)?"
    rf"|(?:row|dense|[sd])?(?:vec|vector|mat|matrix)(?:\d(?:x\d)?)?[fdh]?|{_KIND}\d*|simd\d*"
    r"|f(?:32|64)x\d+|c|arr[12]|constant|parameter|variable|_mm\d*_setr?_p[sd]",
    re.I,
)
_HOLDER = re.compile(
    r"(?:as|mutable|immutable|array|from)?(?:list|map)(?:of)?|tuple|seq|sorted|sort|dict|field"
    r"|some|ok|box|arc|freeze|borrowed|owned|mappingproxytype|register_buffer",
    re.I,
)
_MAKES = re.compile(r"of|new|from(?:_slice|_vec)?")
_METHOD = re.compile(
    rf"to|astype|asType|type|type_as|to_dtype|to_device|(?:to_?)?{_REAL}|to_?(?:vec|owned|list)"
    r"|to(?:Float|Double|Typed)?Array|as_(?:slice|ref)|into|into_iter|iter|copied|cloned|collect"
    r"|unwrap|expect|reshape|view|clone|copy|contiguous|cuda|cpu|detach|numpy|flatten|ravel"
    r"|(?:un)?squeeze|T|sort|sorted|requires_grad_|freeze",
    re.I,
)
_NARROW = re.compile(
    rf"k?(?:{_WHOLE}|unsigned|bool_?|float[48]_e\w*)(?:array(?:of)?|tensor|\d)?", re.I
)


def words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d]\w*", text)


def _made(path: str) -> str:
    """``array`` in ``np.array``, and ``Vec`` in ``Vec::<f32>::from``."""
    *owners, last = words_in(re.sub(r"<.*>", "", path)) or [""]
    return owners[-1] if owners and _MAKES.fullmatch(last) else last


def makes_an_array(path: str) -> bool:
    """One that a factor scales. A list would be repeated."""
    return bool(_ARRAY.fullmatch(_made(path)))


def is_a_wrapper(path: str) -> bool:
    return makes_an_array(path) or bool(_HOLDER.fullmatch(_made(path)))


def method_keeps(name: str, arguments: str) -> bool:
    reinterprets = name == "view" and re.search(r"float|int|half|type|['\"]", arguments)
    return bool(_METHOD.fullmatch(name)) and not reinterprets


def is_real_type(word: str) -> bool:
    return bool(re.fullmatch(rf"{_REAL}|number|CGFloat", word, re.I))


def narrow_type(text: str) -> str:
    """The first type in the text that cannot hold every real number, such as ``int8``."""
    return next((word for word in words_in(text) if _NARROW.fullmatch(word)), "")


def holds(kind: str, values: Iterable[Fraction]) -> bool:
    """Whether a narrow type leaves them as they are."""
    kind = kind.lower().removeprefix("k")  # as in torch::kInt8
    if kind.startswith(("bool", "float")):
        return False
    stated = re.search(r"8|16|32|64", kind)
    bits = int(stated[0]) if stated else 8 if re.search("char|byte", kind) else 32
    lowest = 0 if kind[0] == "u" else -(2 ** (bits - 1))
    return all(value.denominator == 1 and 0 <= value - lowest < 2**bits for value in values)


def not_known_to_keep(text: str) -> str:
    return f"{text[:40]!r} may change its values, so it is part of a formula: list them alone"
