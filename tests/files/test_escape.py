import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from matplotlib.cbook import is_math_text

from ukbench.files import escape


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-x", "@sum", " =1", "\t=1", "'=1"])
def test_a_formula_gets_an_apostrophe(text):
    assert escape.csv_cell(text) == "'" + text


@pytest.mark.parametrize("text", ["x", "-1.5e-3", "-", "a=b", "'tis", ""])
def test_other_cells_are_unchanged(text):
    assert escape.csv_cell(text) == escape.from_csv_cell(text) == text


@settings(max_examples=200)
@given(st.text("'=+-@ 1a"))
def test_escaping_a_cell_can_be_undone(text):
    assert escape.from_csv_cell(escape.csv_cell(text)) == text


@settings(max_examples=200)
@given(st.text("ab_*`[]()<>|$~&#\\!;%=", min_size=1))
def test_a_markdown_cell_renders_as_its_text(text):
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(f"| {escape.markdown(text)} |\n|---|")
    (cell,) = (token for token in tokens if token.type == "inline")
    assert [(child.type, child.content) for child in cell.children] == [("text", text)]


def test_latex():
    assert escape.latex("a_b $5 & 9%|\\x\ny") == r"a\_b \$5 \& 9\%\textbar{}\textbackslash{}x y"


@pytest.mark.parametrize("text", ["$a$", r"\$a\$", "_cost in $ or $"])
def test_a_figure_label_is_neither_mathematics_nor_hidden(text):
    label = escape.figure_label(text)
    assert not is_math_text(label)
    assert not label.startswith("_")
    assert label.replace(r"\$", "$").strip() == text
