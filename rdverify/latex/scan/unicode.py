"""Greek letters and operators that are typed as characters."""

import re
import unicodedata

from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.tokens import Token

SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-", strict=True))


def in_ascii(token: Token) -> Token:
    if token.text.isascii() or token.text in SUPERSCRIPTS or len(token.text) > 1:
        return token
    plain = unicodedata.normalize("NFKC", token.text)
    if token.text in vocabulary.UNICODE or len(plain) != 1:
        return token.as_(vocabulary.UNICODE.get(token.text, token.text))
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(plain, ""))
    name = greek[2].lower().replace("lamda", "lambda") if greek else ""
    return token.as_("\\" + (name if greek[1] == "SMALL" else name.title()) if greek else plain)
