import base64
import io
import os
import sys

import matplotlib.image
from jupyter_client.manager import start_new_kernel

from rdverify import plots

CELLS = {
    "plot_schemes": "plots.plot_schemes(['ternary'])",
    "plot_vector": "plots.plot_vector()",
    "plot_gap": "ax = plots.plot_gap(['ternary'])",
    "plot_cells": "plots.plot_cells()",
    "plot_comparison": "plots.plot_comparison()",
    "plot_density": "plots.plot_density('ternary', beta=1);",
    "plot_bits": "plots.plot_bits(['nf4', 'int4'], block=[16, 64])",
    "plot_sigma": "plots.plot_sigma('mxfp4', sigma='1:2:0.1')",
    "plot_audit": "plots.plot_audit(audit([-1, 0, 1]))",
    "plot_tensor": "plots.plot_tensor(measure(x, beta=1, schemes=['topk']).tensors[0])",
}


def test_each_figure_shows_once_in_a_real_kernel(tmp_path):
    assert set(CELLS) == set(plots.__all__)
    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    environment |= {"PYTHONPATH": os.pathsep.join(sys.path), "IPYTHONDIR": str(tmp_path)}
    manager, client = start_new_kernel(300, env=environment)

    def pictures(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=300)
        assert reply["content"]["status"] == "ok", reply
        shown = [message["content"].get("data", {}) for message in messages]
        return [base64.b64decode(data["image/png"]) for data in shown if "image/png" in data]

    try:
        assert not pictures("import numpy as np; x = np.linspace(-1, 2, 999)")
        assert not pictures("from rdverify import audit, measure, plots")
        for name, code in CELLS.items():
            (picture,) = pictures(code)
            (tmp_path / f"{name}.png").write_bytes(picture)
            pixels = matplotlib.image.imread(io.BytesIO(picture))[..., :3]
            assert (pixels.std(axis=-1) > 0.1).sum() > 100, f"{name} has nothing in colour"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
