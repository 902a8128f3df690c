"""Tables for LaTeX. The last test compiles them, where TeX is installed."""

import shutil
import subprocess

import pandas as pd
import pytest

from wflo_lib.plotting.latex import table_latex

AWKWARD = pd.DataFrame(
    {
        "case": [r"\input{x} & 5%", "[1] a_b^c ~#$", "*<|>", "Łódź, Tórshavn ±3°", "風 α\x07þ"],
        "power_kw": [1234.56, 1, 2, 3, 4],
        **{f"a long heading, number {i}": "some words " * 9 for i in range(3)},
    }
)


def test_users_text_stays_text():
    text = table_latex(AWKWARD[["case", "power_kw"]], "a_b\n\nc")
    assert r"\textbackslash{}input\{x\} \& 5\% & 1,234.6 \\" in text
    assert r"\caption{a\_b c}" in text and "{lr}" in text
    assert r"Łódź, Tórshavn $\pm$3$^\circ$ & 3.0 \\" in text


def test_a_character_that_pdflatex_lacks_is_kept_for_other_engines():
    text = table_latex(AWKWARD, "")
    assert r"\ifdefined\Umathchar 風\else{[}U+98A8]\fi{}" in text
    assert "U+00FE" in text and "\x07" not in text and "U+0007" not in text


def test_long_texts_are_broken_into_lines():
    table = pd.DataFrame({"power_kw": [1.0], "claim": ["one two three " * 3]})
    text = table_latex(table, "")
    assert r"\begin{tabular}[b]{@{}r@{}}Mean power \\ (kW)\end{tabular} & Claim \\" in text
    assert r"{@{}l@{}}one two three one two three \\ one two three\end{tabular}" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on the PATH")
@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_tex_compiles_it(tmp_path, packages):
    body = table_latex(AWKWARD, "5% of α") + table_latex(AWKWARD[:0], "Empty")
    head = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
    (tmp_path / "t.tex").write_text(f"{head}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert ("Overfull" not in done.stdout) == ("graphicx" in packages)
