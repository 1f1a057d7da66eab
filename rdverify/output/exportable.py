"""A design whose table can be exported as source code or as a .npy file."""

import io
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from rdverify.arithmetic.dtypes import dtype_named
from rdverify.arithmetic.float64 import Floats
from rdverify.boundary import public
from rdverify.output.code import LANGUAGES, to_code
from rdverify.output.result import Result

FORMAT_VERSION = 1


class Exportable(Result):
    def _notes(self) -> Sequence[str]:
        return self.notes  # type: ignore[attr-defined, no-any-return]

    @abstractmethod
    def _rounded(self, dtype: np.dtype[Any]) -> tuple[dict[str, Floats], str]:
        """The arrays with each value rounded to the type, and a comment with their error."""

    @public
    def to_array(self, dtype: Any = "float64") -> Any:
        """The levels or the codebook, correctly rounded to a float type, such as "bfloat16"."""
        kind = dtype_named(dtype)
        return next(iter(self._rounded(kind)[0].values())).astype(kind)

    @public
    def render(
        self,
        format: str = "text",
        *,
        standalone: bool = False,
        width: int = 100,
        dtype: Any = "float64",
    ) -> str:
        """As `Result.render`, and also an array of `dtype` in c, python or rust."""
        if format not in LANGUAGES:
            return super().render(format, standalone=standalone, width=width)
        kind = dtype_named(dtype)
        arrays, comment = self._rounded(kind)
        return to_code(format, arrays, kind.name, comment)

    def _as_npy(self, dtype: Any) -> tuple[bytes, str]:
        """The .npy format has no bfloat16, so those values are stored as float32."""
        kind, buffer = dtype_named(dtype), io.BytesIO()
        arrays, comment = self._rounded(kind)
        stored = np.float32 if kind.name == "bfloat16" else kind
        np.save(buffer, next(iter(arrays.values())).astype(stored), allow_pickle=False)
        return buffer.getvalue(), comment
