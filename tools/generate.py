"""Write the LaTeX exports, the reference tables and the API page. A test fails when they drift."""

import ast
import enum
import importlib
import inspect
import re
from pathlib import Path

import rdverify
from rdverify.model.catalogue import BUILT_IN, PAPER_SCHEMES
from rdverify.model.formats.named import NAMED
from rdverify.output.data import to_csv
from rdverify.output.document import Column, Grid, Heading, Paragraph
from rdverify.output.markdown import to_markdown

ROOT = Path(__file__).parents[1]
SOURCES = ("gaussian", "laplace", "uniform")
SPHERES = (64, 128, 256)
COUNTS = (*range(2, 37), 64, 128, 256)
DIGITS = 12
RATES = (0.1, 0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8)
CERTIFIED = f"Sigma is 1, and all {DIGITS} digits are certified."


def grid(keys, rows):
    return Grid([Column(key) for key in keys], list(rows))


def exports():
    for name in (*BUILT_IN, "shannon"):
        derivation = rdverify.derive(name, steps=True, symbolic=True)
        yield f"derivations/latex/{name}.tex", derivation.render("latex", standalone=True)


def scheme_tables():
    page = "# The paper's schemes by distortion\n\n"
    page += f"{CERTIFIED} Where a distortion has two thresholds, the lower rate is listed.\n"
    for name in PAPER_SCHEMES:
        budgets = None if name == "scaled-sign" else "0.05:0.95:0.05"
        table = rdverify.table(name, distortion=budgets, digits=DIGITS)
        page += f"\n## {name}\n\n{table.render('markdown')}"
    yield "docs/tables/schemes.md", page


def cell_csv(designs):
    cells = (
        (count, m, *cell)
        for count, d in designs.items()
        for m, cell in enumerate(zip(d.levels, [*d.thresholds, None], d.probabilities, strict=True))
    )
    return to_csv(grid(["levels", "cell", "level", "upper_threshold", "probability"], cells))


def fixed_rate_tables():
    for name, title in (
        ("lloyd-max", "Lloyd-Max quantizers"),
        ("uniform", "Best uniform quantizers"),
    ):
        keys = ["rate", "distortion", *["step", "clipping_point"] * (name == "uniform")]
        remark = f"{CERTIFIED} Rate is the entropy in bits. Each cell is in {name}-SOURCE.csv."
        blocks = [Heading(title), Paragraph(remark)]
        spheres = [f"sphere({dimension})" for dimension in SPHERES] * (name == "lloyd-max")
        for source in (*SOURCES, *spheres):
            options = {"uniform": name == "uniform", "source": source, "digits": DIGITS}
            counts = [2**bits for bits in range(1, 9)] if source in spheres else COUNTS
            designs = {count: rdverify.design(count, **options).certified for count in counts}
            rows = [[count, *(getattr(d, key) for key in keys)] for count, d in designs.items()]
            file = f"{name}-{source.replace('(', '-').rstrip(')')}.csv"
            blocks.append(Heading(f"{source} source", 2))
            blocks += [Paragraph(sphere_remark(source[7:-1], file))] if source in spheres else []
            blocks.append(grid(["levels", *keys], rows))
            yield f"docs/tables/{file}", cell_csv(designs)
        yield f"docs/tables/{name}.md", to_markdown(blocks)


def sphere_remark(dimension, file):
    return (
        f"For a coordinate of a unit vector, divide the levels and thresholds in {file} by "
        f"sqrt({dimension}). The distortion is then the squared error of the whole vector."
    )


def constrained_table():
    remark = (
        "Sigma is 1. Each is the best found with unlimited levels, in float64; it is not proved "
        "the best. The gap is to the Shannon bound, or for Laplace to the Shannon lower bound."
    )
    blocks = [Heading("Entropy-constrained quantizers by rate"), Paragraph(remark)]
    for source in SOURCES[:2]:
        designs = [rdverify.design(rate=rate, source=source).to_dict() for rate in RATES]
        rows = [
            (d["rate"], d["distortion"], float(f"{d['lambda']:.4g}"), round(d["gap_bits"], 4))
            for d in designs
        ]
        blocks += [
            Heading(f"{source} source", 2),
            grid(["rate", "distortion", "lambda", "gap_bits"], rows),
        ]
    yield "docs/tables/entropy-constrained.md", to_markdown(blocks)


def format_tables():
    keys = ["stored_bits", "distortion", "snr_db", "mean_absolute_error", "entropy"]
    remark = (
        "Sigma is 1, and all 10 digits are certified. A float16 or float32 scale is taken as "
        "unrounded, and the tensor's scale is 1."
    )
    blocks = [Heading("Formats"), Paragraph(remark)]
    scaled = [name for name in NAMED if "block" in NAMED[name]]
    four_bits = ["int4", "nf4", "q4_0", "mxfp4", "nvfp4"]
    tables = {
        "gaussian source": rdverify.table(list(NAMED)),
        **{f"{s} source": rdverify.table(scaled, source=s) for s in SOURCES[1:]},
        "Four bits by block size, gaussian source": rdverify.table(
            four_bits, block=[16, 32, 64, 128, 256]
        ),
    }
    for title, table in tables.items():
        rows = [[r.scheme, r.block, *(getattr(r, key) for key in keys)] for r in table.rows]
        blocks += [Heading(title, 2), grid(["format", "block", *keys], rows)]
    yield "docs/tables/formats.md", to_markdown(blocks)


def signature(name, thing):
    """A function's arguments as they are written. Those of generated code come without types."""
    returns = ""
    if isinstance(thing, enum.EnumType):
        return " | ".join(f"{name}.{member.name}" for member in thing)
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return f"class {name}({thing.__base__.__name__})"
    home = inspect.getmodule(thing).__file__
    if inspect.isclass(thing) or inspect.getsourcefile(inspect.unwrap(thing)) != home:
        own = inspect.signature(thing).parameters.values()
        bare = inspect.Signature([p.replace(annotation=p.empty) for p in own])
        name, listed = "class " * inspect.isclass(thing) + name, str(bare)[1:-1]
    else:
        node = ast.parse(inspect.getsource(thing)).body[0]
        listed = ast.unparse(node.args).replace("=", " = ")
        returns = " -> " + ast.unparse(node.returns).strip("'")
    if len(line := f"{name}({listed}){returns}") <= 100:
        return line
    parts = re.split(r", (?![^\[(]*[\])])", listed)
    return "\n".join([f"{name}(", *(f"    {part}," for part in parts), f"){returns}"])


def api_page():
    page = (
        "# Python API\n\nEvery public name, written from the code by `make generate`. "
        "[Commands](commands.md#python) says what all results share.\n"
    )
    for path in ("", ".testing", ".testing.strategies", ".plots"):
        module = importlib.import_module(f"rdverify{path}")
        own = [n for n, v in vars(module).items() if inspect.getmodule(v) is module and n[0] != "_"]
        page += f"\n## rdverify{path}\n"
        for name in sorted(getattr(module, "__all__", own), key=str.lower):
            thing = getattr(module, name)
            if inspect.isclass(thing) or inspect.isfunction(thing):
                prose = inspect.cleandoc(thing.__doc__ or "").partition(">>>")[0].strip()
                page += f"\n### {name}\n\n```text\n{signature(name, thing)}\n```\n\n{prose}\n"
            elif not inspect.ismodule(thing):
                page += f"\n### {name}\n\nA SymPy symbol.\n"
    yield "docs/api.md", page


def generated():
    """Each path, from the root of the project, with its content."""
    tables = (scheme_tables, fixed_rate_tables, constrained_table, format_tables)
    for part in (exports, *tables, api_page):
        yield from part()


if __name__ == "__main__":
    for name, content in generated():
        (ROOT / name).parent.mkdir(exist_ok=True)
        (ROOT / name).write_text(content)
        print(name)
