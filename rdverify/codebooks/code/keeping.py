"""The short lists of what is known to leave a table's values as they are."""

import re
from collections.abc import Iterable
from fractions import Fraction

_REAL = r"(?:b?float|half|double|single|real|fp?(?=\d))(?:16|32|64)?(?:_t)?"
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
    rf"k?(?:{_WHOLE}|unsigned|signed|_?bool_?|size_t|u?int(?:[cp_]|_\w+_t)|u(?:char|short|long|byte)|longlong"
    r"|float[48]_e\w*)(?:array(?:of)?|tensor|\d)?",
    re.I,
)


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


# Of what is done to a named table: methods and attributes whose result holds no part of it,
READS = _set(
    """shape dtype device ndim size numel dim nbytes itemsize length Length len count Count empty
    is_empty isEmpty keys index indexOf includes contains Contains item mean std argmin argmax
    argsort any all tobytes tofile setflags requires_grad_ share_memory_ toString join
    binary_search_by partition_point cbegin cend indices lastIndex"""
)
# those of NumPy and PyTorch that compute a new array, though elsewhere they may work in place,
COMPUTES = _set("abs pow square sqrt round mul div sub neg dot gather index_select repeat")
# methods and functions that make a new list of its entries,
COPIES = _set(
    """copy deepcopy clone tolist list tuple sorted reversed enumerate zip array tensor iter
    to_vec to_owned into_iter windows toList copyOf ipairs pairs"""
)
# those whose result may share its memory, and is followed in turn,
SHARES = _set(
    """T data real values items get to astype float double half bfloat16 type_as cpu cuda
    numpy detach contiguous view reshape flatten ravel squeeze unsqueeze expand expand_dims t
    transpose asarray ascontiguousarray as_tensor from_numpy Parameter as_slice as_ref as_ptr
    diff"""
)
# and those that keep one list of numbers, though maybe not a list of lists.
KEEP_A_LIST = _set("sort reverse min max sum map filter reduce forEach some every find findIndex")
# Functions that write to none of their first so many arguments. NumPy takes ``out`` after them.
_READERS = {
    1: _set("abs fabs fabsf sqrt sqrtf square exp log mean std argmin argmax argsort round"),
    2: _set("subtract add multiply divide minimum maximum dot matmul take gather index_select"),
    99: _set(
        """len sizeof size length numel print println printf fprintf disp str repr format
        isinstance set fmin fmax fminf fmaxf int range Println Printf stringify dumps save savetxt
        plot searchsorted bucketize digitize interp where unique concatenate cat stack hstack
        allclose isclose array_equal approx assert assert_allclose assert_close assertEqual
        zeros_like ones_like empty_like lower_bound upper_bound binarySearch Float32Array
        Float64Array static_cast ARRAY_SIZE"""
    ),
}


def only_reads(function: str, position: int, depth: int) -> bool:
    if function in KEEP_A_LIST:
        return depth <= 1
    is_listed = any(position < count and function in names for count, names in _READERS.items())
    return (
        is_listed
        or (function in COPIES and function != "copy")
        or (depth < 1 and is_real_type(function))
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
