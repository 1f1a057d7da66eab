import csv
import io
from decimal import Decimal

import pytest
from markdown_it import MarkdownIt

from rdverify import derive
from rdverify.output.data import to_csv, to_json
from rdverify.output.document import Column, Entry, Grid, Heading, Paragraph, Verbatim, decimal_text
from rdverify.output.latex import to_latex
from rdverify.output.markdown import to_markdown
from rdverify.output.text import to_text

HOSTILE = "=1+1 \\input{x} $a_b$ 50% & <b>*c*</b> [d](e) | `f` # ~^ é β 漢 \x1b[31m"
BLOCKS = [
    Heading(HOSTILE),
    Paragraph(HOSTILE),
    Entry(HOSTILE, [("label]", HOSTILE)]),
    Verbatim("```\n" + HOSTILE[:30]),
    Grid([Column("name"), Column("value")], [(HOSTILE, -1.5), ("[2pt]", Decimal("1e-40"))]),
]


def test_text_cannot_steer_a_terminal():
    assert "\x1b" not in to_text(BLOCKS, 80)


def test_markdown_stays_text():
    html = MarkdownIt("commonmark").enable("table").render(to_markdown(BLOCKS))
    assert not any(tag in html for tag in ("<b>", "<em>", "<a "))
    assert html.count("<td") == 4


def test_csv_fields_are_not_formulas_and_numbers_stay_numbers():
    _, first, second = csv.reader(io.StringIO(to_csv(BLOCKS[-1])))
    assert first[0].startswith("'=")
    assert (first[1], second[1]) == ("-1.5", "1e-40")


def test_latex_stays_text(pdflatex):
    source = to_latex(BLOCKS, standalone=True)
    assert "\\input" not in source
    pdflatex(source)


def test_every_digit_is_shown_and_no_other():
    shown = [
        decimal_text(Decimal(text)) for text in ("1.500", "1.2e3", "0.000012", "1.0e-9", "-inf")
    ]
    assert shown == ["1.500", "1.2e+3", "0.000012", "1.0e-9", "-inf"]
    assert '"inf"' in to_json({"gap": float("inf")})


@pytest.mark.parametrize("width", [40, 60, 80, 100])
def test_a_formula_as_text_breaks_between_terms(width):
    worked = derive("ternary", steps=True)
    text = worked.render(width=width)
    assert all(line.count("[") == line.count("]") for line in text.splitlines())
    assert all(len(line) <= width or "[" in line for line in text.splitlines())
    formulas = [worked.render(width=1000).split()[-400:], text.split()[-400:]]
    assert formulas[0] == formulas[1]
    if width >= 60:
        assert "+ E[(X - Xhat)^2 | -sigma beta < X < sigma beta] p_1" in text
