"""Reading failure modes, and tables of steps."""

import numpy as np
import pytest
from support import codes, lives

import bayesrel as br

MODE, HOURS = {"mode": "mode"}, [10, 20, 30, 40]
STEPS = {"start": [0, 25], "end": [25, 50], "volts": [2, 3]}


@pytest.mark.parametrize(
    "survivor",
    ["", None, "-", "n/a", "none", "Censored", "Run-out", "no failure", "End of test", "0", "중단"],
)
def test_the_mode_may_be_the_status_too(survivor):
    for options in (MODE, MODE | {"status": "Mode"}):
        data = lives(options, hours=HOURS, mode=["S", survivor, "fracture", "unknown"])
        assert data.failed.tolist() == [True, False, True, True]
        assert data.mode.tolist() == ["S", "", "fracture", ""] and "mode-unknown" in codes(data)


def test_codes_are_modes_and_zero_is_a_survivor():
    data = lives(MODE, hours=HOURS, mode=[10.0, 0, 2, np.nan])
    assert (data.mode_names, data.n_failed) == (("2", "10"), 2)


@pytest.mark.parametrize("doubtful", ["C", "S", "DNF", ">30", "motor stopped", "removed for other test"])
def test_a_word_that_may_mean_either_is_asked_about(doubtful):
    table = {"hours": HOURS, "mode": ["A", "B", doubtful, "A"]}
    with pytest.raises(br.InputError, match=r"Row 3.*could be a failure mode or a survivor"):
        lives(MODE, **table)
    assert doubtful in lives(MODE | {"status": "none"}, **table).mode_names


def test_with_a_status_an_empty_mode_is_an_unknown_one():
    data = lives(MODE, hours=HOURS, status=list("FFSS"), mode=["wear", "", "", "censored"])
    assert data.describe() == "2 failed, 2 survived; by mode: wear 1, unknown 1" and not data.warnings


def test_a_failure_that_was_written_as_a_survivor_is_pointed_out():
    data = lives(MODE, hours=HOURS, status=list("FFFS"), mode=["wire", "wire", "wire", "grip"])
    assert data.mode_names == ("wire",) and "'grip'" in data.warnings[0]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"specimen": [1, 1, 2, 2], "status": list("FFFF")}, {}),
        ({"motor": [1, 1, 2, 2], "status": list("FSSF")}, {}),
        ({"motor": [1, 1, 2, 2], "status": list("FSFS")}, {"unit": "motor"}),
        ({"motor": [1, 1, 1, 1], "volts": [5, 5, 6, 6], "status": list("FSSF")}, {}),
    ],
)
def test_each_mode_may_have_its_own_row(columns, options):
    data = lives(MODE | options, hours=HOURS, mode=list("abab"), **columns)
    assert data.mode_alone.all() and data.mode_names == ("a", "b")


@pytest.mark.parametrize(
    ("columns", "options", "said"),
    [
        ({"status": list("FFFS"), "mode": list("abab")}, {}, "Row 4: a survivor names a failure mode"),
        ({"mode": list("abab"), "motor": [1, 1, 2, 2]}, {}, "Each 'motor' has one row for each mode"),
        ({"mode": list("abaa"), "motor": [1, 1, 2, 2]}, {"unit": "motor"}, "motor 2 has 2 rows for 'a'"),
        ({"status": list("FFFF"), "mode": ["a", "b", "survived", "a"]}, {}, "Row 3: the status is failed"),
        ({"mode": ["Wear-out", "wearout", "a", "a"]}, {}, "Spell them alike"),
        ({"mode": ["a", "b", "a", "survived"], "unit": [1, 1, 2, 3]}, {}, "'unit' come on several rows"),
        ({"mode": ["survived"] * 4}, {}, "names 0 failure modes"),
    ],
)
def test_a_table_that_could_mean_two_things_is_refused(columns, options, said):
    with pytest.raises(br.InputError, match=said):
        lives(MODE | options, hours=HOURS, **columns)


@pytest.mark.parametrize(
    "steps",
    [
        {"From (h)": [25, 0], "To (h)": [np.nan, 25], "volts": [3, 2]},
        {"step no": [2, 1], "duration": [30, 25], "volts": [3, 2], "remark": ["low", "high"]},
        {"start": [0, 25], "volts": [2, 3]},
        {"End time": [25, 40], "volts": [2, 3]},
    ],
)
def test_steps_may_be_written_in_several_ways(steps):
    found = lives({"steps": steps}, hours=HOURS).steps
    assert (found.start.tolist(), list(found.stresses), found.stresses["volts"].tolist()) == (
        [0, 25],
        ["volts"],
        [2, 3],
    )


def test_a_shared_column_names_the_profiles_and_the_steps_outrank_a_stress_at_failure():
    steps = {"volts": [2, 3, 2, 4], "rig": list("AABB"), "end": [25, 50, 10, 50], "celsius": [80, 80, 90, 90]}
    data = lives({"steps": steps}, hours=HOURS, Rig=list("ABAB"), volts=[2, 4, 3, 4])
    assert data.profile.tolist() == list("ABAB") and data.steps.start.tolist() == [0, 25, 0, 10]
    assert (
        data.numbers("celsius").tolist() == [80, 90, 80, 90] and "take the place of 'volts'" in data.notes[-1]
    )
    one = lives({"steps": STEPS}, hours=HOURS, volts=[2, 2, 3, 3])
    assert one.steps.names.tolist() == ["test"] and "volts" not in one.columns


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"start": [0, 30]}, "Row 2: a step must start where the one before it ends"),
        ({"start": [5, 25]}, "Row 1: a step must start"),
        ({"start": None, "end": None, "dwell_min": [25, 25]}, "hours lies beyond the last step"),
        ({"start": None, "end": [50, 25]}, "Row 2: a step must end after"),
        ({"start": None, "rig": ["A", ""]}, "Row 2: column 'rig' is empty"),
        ({"start": None, "rig": ["A", "a"]}, "Spell them alike"),
        ({"start": None, "pattern": ["A", "B"]}, "'pattern' may name several profiles"),
        ({"end": [25, 25]}, "Row 2: a step must end after it starts"),
        ({"end": [25, 35]}, "Row 4: hours lies beyond the last step"),
        ({"volts": [2, np.nan]}, "Row 2: column 'volts' is empty"),
        ({"volts": ["2", "3 V"]}, "'volts' holds text"),
        ({"rig": ["A", "A"]}, "Row 2: the steps have no rig of this name"),
        ({"start (days)": [0, 25], "start": None}, "Calendar time is not operating time"),
    ],
)
def test_steps_that_do_not_fit_the_lives_are_refused(changes, said):
    steps = {name: column for name, column in (STEPS | changes).items() if column is not None}
    with pytest.raises(br.InputError, match=said):
        lives({"steps": steps}, hours=HOURS, rig=list("ABAA"))


def test_a_mode_that_only_ends_the_test_is_asked_about():
    with pytest.raises(br.InputError, match=r"Rows 3.*'fine' could be a failure mode or a survivor"):
        lives(MODE, hours=[10, 20, 40, 40], mode=["a", "b", "fine", "fine"])


def test_a_shared_column_of_numbers_is_not_guessed_at():
    steps = {"end": [25, 50], "volts": [2, 3], "celsius": [85, 85]}
    with pytest.raises(br.InputError, match="'volts' is in both tables"):
        lives({"steps": steps}, hours=HOURS, volts=[2, 2, 3, 3])
    with pytest.raises(br.InputError, match="Row 4: the steps give another celsius"):
        lives({"steps": steps}, hours=HOURS, celsius=[85, 85, 85, 100])


def test_a_profile_that_no_unit_follows_is_pointed_out():
    steps = {"rig": ["A", "A.", "A"], "duration": [20, 10, 20], "volts": [2, 3, 4]}
    assert "profile-not-used" in codes(lives({"steps": steps}, hours=HOURS, rig="A"))


def test_rounding_moves_no_failure_into_the_next_step():
    steps = {"duration (h)": [0.7, 0.1, 0.1, 0.1], "volts": [1, 2, 3, 4]}
    data = lives({"steps": steps}, **{"time to failure": [0.7, 0.8, 0.9, 1.0]})
    assert data.steps.at(data.profile, data.time).tolist() == [0, 1, 2, 3]
