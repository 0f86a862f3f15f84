import re
import shutil
import subprocess

import numpy as np
import pytest

from corrlab.search._latex import escaped
from tests.search.test_comparison import MEANS, made

NAMES = ["ε ≤ 0.1", "α, µ, Δ ≥ χ²", "Kröger & Demšar", "R$_1^ #%~\\{", "中 ☃"]


def test_signs_become_commands():
    assert escaped(NAMES[0]) == r"$\varepsilon$ $\leq$ 0.1"
    assert escaped("µ² š 中") == r"$\mu$\textsuperscript{2} \v{s} {[}U+4E2D{]}"


def test_ranks_and_stars_either_way_round():
    result = made(MEANS)
    rows = result.to_latex(transpose=True, ranks=True, spread=False).splitlines()
    assert rows[2] == r"ARI & a & b & c \\" and r"\pm" not in "".join(rows)
    assert re.fullmatch(r"mean rank & 1.0 & 2.\d\$\^\*\$ & 2.\d\$\^\*\$ \\\\", rows[13])
    assert "Differs from a" in rows[15]
    assert "$^*$ " not in made({k: v[:3] for k, v in MEANS.items()}).to_latex(ranks=True)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="this needs pdflatex and booktabs")
@pytest.mark.parametrize("transpose", [False, True])
def test_a_large_table_compiles_and_fits_the_page(transpose, tmp_path):
    result = made({name: np.random.default_rng(i).random(60) for i, name in enumerate(NAMES)})
    table = result.to_latex(transpose=transpose, ranks=True)
    page = r"\documentclass{article}\usepackage{booktabs}\begin{document}TABLE\end{document}"
    (tmp_path / "t.tex").write_text(page.replace("TABLE", table), "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
    assert done.returncode == 0 and b"Overfull" not in done.stdout
