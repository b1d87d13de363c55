import datetime

import pandas as pd
import pytest

from bayesrel.data.table import open_table


def cells(source):
    table = open_table(source, None, None, None)
    return {name: column.texts().tolist() for name, column in table.columns.items()}


@pytest.mark.parametrize("title", ["", "Fleet report\nPrinted,2024-01-05\n\n"])
@pytest.mark.parametrize("separator", ",;")
@pytest.mark.parametrize(
    "text",
    [
        "pump,installed,removed\nP2,2021-05-01,\nP1,2021-03-04,2023-01-10\nP3,2020-01-15,2022-08-30",
        "pump,in,out\nP1,04.03.2021,10.01.2023\nP2,1 May 2021,",
        "shipped in,shipped,2024-07,2024-08,2024-09\n2024-06,100,3,3,5\n2024-07,140,,2,4\n2024-08,150,,,4",
        "month,sold,Jul-24,Aug-24,Sep-24\nJun-24,100,3,3,5\nJul-24,140,,2,4",
        "load,unit,100,200,400\n10,1,1.1,2.0,4.2\n10,2,0.9,1.7,3.5",
        "specimen,0 h,100 h,200 h\nA,0,1,2\nB,0,2,3",
        "hours,7,3,5\n0,0,0,0\n100,1,2,3",
    ],
)
def test_dates_and_numbers_may_be_data_or_headers(save, text, separator, title):
    header, *rows = (line.split(",") for line in text.split("\n"))
    expected = {name: list(column) for name, *column in zip(header, *rows, strict=True)}
    assert cells(save((title + text).replace(",", separator))) == expected


def test_stored_dates_are_iso_text(tmp_path):
    day, moment = datetime.datetime(2024, 7, 1), datetime.datetime(2024, 7, 2, 8, 30)
    frame = pd.DataFrame({"lot": ["A", "B"], "made": [day, moment], day: [1, 2], moment: [3, 4]})
    frame.to_excel(tmp_path / "dated.xlsx", index=False)
    iso = ["2024-07-01", "2024-07-02 08:30:00"]
    expected = {"lot": ["A", "B"], "made": iso, iso[0]: ["1", "2"], iso[1]: ["3", "4"]}
    assert cells(frame) == cells(tmp_path / "dated.xlsx") == expected


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("Stress,N\nMPa,cycles", ["Stress (MPa)", "N (cycles)"]),
        ("Temp,Life\ndegC,x10^6", ["Temp (degC)", "Life (x10^6)"]),
        ("Stress,Cycles to\namplitude,failure\nksi,-", ["Stress amplitude (ksi)", "Cycles to failure"]),
        ("Stress,Life (h),\nMPa,lower,upper", ["Stress (MPa)", "lower (h)", "upper (h)"]),
        ("Load,,Life,\nmin,max,min,max", ["Load min", "Load max", "Life min", "Life max"]),
        (",Life (kcycles),\nload,lower,upper", ["load", "lower (kcycles)", "upper (kcycles)"]),
        ("Rope test (h),,\nload,lower,upper", ["load", "lower", "upper"]),
        ("Material,steel\ncelsius,hours", ["celsius", "hours"]),
        ("Sample,steel\ncelsius,hours", ["celsius", "hours"]),
        ("Load,20 kN\nhours,count", ["hours", "count"]),
        ("Operator,Kim\n,hours,load", ["Operator", "hours", "load"]),
    ],
)
def test_a_header_on_several_rows(save, header, names):
    rows = "".join(f"\n{','.join([value] * len(names))}" for value in "57")
    assert cells(save(header + rows)) == {name: ["5", "7"] for name in names}


@pytest.mark.parametrize("row", ["A,,F", "lost,lost,", "A,n.a.,void", "Reference sample,1,2"])
def test_a_bad_first_row_is_no_part_of_the_header(save, row):
    table = cells(save(f"Test,Stress,Life\n{row}\nB,1,2\nC,3,4"))
    assert (list(table), len(table["Life"])) == (["Test", "Stress", "Life"], 3)


def test_a_frame_may_have_two_rows_of_header_too(save):
    path = save("Stress,Life\nMPa,kcycles\n300,5\n200,7\n")
    expected = {"Stress (MPa)": ["300", "200"], "Life (kcycles)": ["5", "7"]}
    assert cells(pd.read_csv(path)) == cells(pd.read_csv(path, header=[0, 1])) == expected


@pytest.mark.parametrize(
    "table",
    [
        "| load | **hours** |\n|:--|--:|\n| 1.5 | 20 |\n| 2 | `30` |",
        "load | hours\n--- | ---\n1.5 | 20\n2 | 30",
    ],
)
def test_markdown(save, table):
    path = save(f"# Rope test\n\nAs run, in May.\n\n{table}\n\nSource: book 12\n")
    assert cells(path) == {"load": ["1.5", "2"], "hours": ["20", "30"]}
