import io
from contextlib import redirect_stdout

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from bayesrel.cli.screen import Screen
from bayesrel.cli.text import printable
from bayesrel.study.table import Span, Table

QUICK = ("--method", "mle", "--no-checks")
ROWS = "5,90\n5,70\n9,20\n9,30\n"


def test_a_header_is_neither_markup_nor_an_escape(cli, table):
    name = "[/bold][red]v:smile:\x1b[2J"
    flags = ["fit", table(f"{name},hours\n{ROWS}"), "--stress", f"{name}:power", *QUICK]
    for form in ([], ["--verbose"]):
        text = cli.raw(*flags, "--at", f"{name}=4", *form)
        assert "[/bold][red]v:smile:\\x1b[2J" in text and "\x1b" not in text
    assert "\x1b" not in cli.error(*flags, "--at", "other=4")


def test_korean_names_show_where_they_can_and_never_crash(cli, table):
    flags = [
        "fit",
        table(f"하중,수명\n{ROWS}", encoding="cp949"),
        "--stress",
        "하중",
        "--at",
        "하중=4",
        *QUICK,
    ]
    lines = cli.raw(*flags, "--verbose", charset="cp949").splitlines()
    header, *rows = lines[lines.index("Parameters") + 1 :][:5]
    assert any("하중_exponent" in row for row in rows)
    assert {cell_len(row) for row in rows} == {cell_len(header)}
    assert "\\ud558\\uc911_exponent" in cli.raw(*flags, charset="cp1252")


@given(st.text(st.characters()), st.sampled_from(["ascii", "cp437", "cp1252", "cp949", "utf-8"]))
def test_any_text_becomes_printable_in_any_encoding(text, encoding):
    shown = printable(text, io.TextIOWrapper(io.BytesIO(), encoding))
    assert not set(shown.encode(encoding)) & set(range(32))


def test_symbols_are_spelled_out():
    assert printable("σ ± 2 N·m", io.TextIOWrapper(io.BytesIO(), "ascii")) == "sigma +/- 2 N.m"


@given(st.lists(st.floats(-1e12, 1e12), min_size=2, max_size=14), st.integers(60, 110))
def test_a_table_fits_any_width_and_no_number_is_cut(numbers, width):
    row = ["a rather long name for the first column", *numbers, Span(*numbers[:2]), "words " * 20]
    table = Table("model", "Wide", [f"column {i}" for i in range(len(row))], [row])
    with redirect_stdout(io.StringIO()) as out:
        screen = Screen()
        screen.console.width = width
        screen.table(table)
    assert all(len(line) <= width and line == line.rstrip() for line in out.getvalue().splitlines())
    assert all(cell in out.getvalue() for cell in table.text()[0][1:-1])


def test_a_long_table_says_what_it_left_out(capsys):
    Screen().table(Table("model", "Units", ["unit"], [[f"u{i}"] for i in range(25)]))
    assert "5 more rows" in capsys.readouterr().out
