import pandas as pd
import pytest

from bayesrel.data import read_degradation, read_table
from bayesrel.errors import InputError

TABLE = "unit,celsius,hours,wear\n1.1,80,0,0\n1.1,80,10,0.5\n1.10,90,0,0\n1.10,90,10,0.7\n007,90,10,0.9\n"


def test_columns_are_found_and_names_are_kept(save):
    data = read_degradation(save(TABLE))
    assert data.unit.tolist() == ["1.1", "1.1", "1.10", "1.10", "007"]
    assert (data.time.tolist(), data.response.tolist()) == ([0, 10, 0, 10, 10], [0, 0.5, 0, 0.7, 0.9])
    assert data.numbers("celsius").tolist() == [80, 80, 90, 90, 90]


def test_names_are_kept_in_any_table(save):
    assert read_table(save(TABLE)).labels("unit").tolist() == ["1.1", "1.1", "1.10", "1.10", "007"]


def test_two_changing_columns_need_the_flag(save):
    path = save(TABLE.replace("80,10", "81,10"))
    with pytest.raises(InputError, match="response="):
        read_degradation(path)
    assert read_degradation(path, response="Wear").response_name == "wear"


def test_a_stress_is_not_taken_for_a_missing_response(save):
    with pytest.raises(InputError, match="response="):
        read_degradation(save("unit,celsius,hours\nA,80,0\nA,80,10\n"))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("0.7", "O.7", "Row 5, column 'wear'"), ("0.7", "", "Row 5: wear"), ("007", "", "Row 6: unit")],
)
def test_a_bad_cell_is_named(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read_degradation(save(TABLE.replace(old, new)))


def test_a_repeated_inspection_is_noted(save):
    data = read_degradation(save(TABLE + "007,90,10,0.9\n"))
    assert any(note.startswith("Row 7: the same unit and time") for note in data.notes)


def test_long_serial_numbers_in_a_named_index_stay_apart():
    index = pd.Index([2**60, 2**60, 2**60 + 1], name="serial")
    data = read_degradation(pd.DataFrame({"days": [0, 1, 0], "wear": [0, 1, 0]}, index=index))
    assert data.unit.tolist() == [str(serial) for serial in index]
