import datetime as dt
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import bayesrel as br

CASE = Path(__file__).parents[1] / "cases" / "dates.csv"
AS_OF = dt.date(2024, 1, 1)
PUMPS = pd.read_csv(CASE, parse_dates=["installed", "removed"])
DAYS = (PUMPS["removed"].fillna(pd.Timestamp(AS_OF)) - PUMPS["installed"]).dt.days.tolist()
FAILED = PUMPS["removed"].notna().tolist()
GERMAN = ["Jan", "Feb", "März", "Apr", "Mai", "Juni", "Juli", "Aug", "Sep", "Okt", "Nov", "Dez"]


def serial(day):
    return day.toordinal() - dt.date(1899, 12, 30).toordinal()


FORMS = {
    "iso": "{:%Y-%m-%d}".format,
    "iso midnight": "{:%Y-%m-%dT00:00:00Z}".format,
    "slashes": "{:%Y/%m/%d}".format,
    "day first": "{:%d/%m/%Y}".format,
    "german": "{:%d.%m.%Y 00:00}".format,
    "month first": "{0.month}/{0.day}/{0.year} 12:00:00 AM".format,
    "short month first": "{:%m/%d/%y}".format,
    "excel": "{:%d-%b-%y}".format,
    "sas": "{:%d%b%Y}".format,
    "long": "{0:%A, %B} {0.day}, {0.year}".format,
    "ordinal": "{0.day}th of {0:%B %Y}".format,
    "german names": lambda day: f"{day.day}. {GERMAN[day.month - 1]} {day.year}",
    "korean": "{0.year}년 {0.month}월 {0.day}일".format,
    "korean short": "{0:%y}년 {0.month}월 {0.day}일 (월)".format,
    "korean points": "{0.year}. {0.month}. {0.day}. 오전 12:00:00".format,
    "digits": "{:%Y%m%d}".format,
    "serial": serial,
}


def written(form, headers="installed,removed"):
    cells = PUMPS[["installed", "removed"]].map(lambda day: "" if pd.isna(day) else f'"{form(day)}"')
    return "\n".join([headers, *cells.agg(",".join, axis=1)])


def codes(data):
    return {each.code for each in data.findings}


def test_the_pumps_agree_with_scipy():
    data = br.read_life(CASE, as_of="2024-01-01")
    assert (data.time_name, data.as_of, data.lower.tolist(), data.warnings) == (
        "days",
        "2024-01-01",
        DAYS,
        (),
    )
    shape, _, scale = stats.weibull_min.fit(
        stats.CensoredData.right_censored(DAYS, ~np.array(FAILED)), floc=0
    )
    fit = br.models.AcceleratedLife("weibull").fit_mle(data)
    found = [fit.parameter(name).estimate for name in ("shape", "scale")]
    assert found == approx([2.38037, 1195.62], rel=1e-5) and found == approx([shape, scale], rel=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_ages(form, save):
    data = br.read_life(save(written(FORMS[form])), as_of=AS_OF)
    assert (data.lower.tolist(), data.failed.tolist(), data.warnings) == (DAYS, FAILED, ())


@pytest.mark.parametrize(
    "headers",
    [
        "In service,Failed",
        "InstallDate,RemovalDate",
        "date commissioned,date decommissioned",
        "ship_date,return_date",
        "start time,end time",
        "설치일자,고장일자",
        "가동개시일,철거일",
        "Einbaudatum,Ausbaudatum",
        "Inbetriebnahme,Außerbetriebnahme",
    ],
)
def test_usual_headers(headers, save):
    assert br.read_life(save(written(FORMS["iso"], headers)), as_of=AS_OF).lower.tolist() == DAYS


def test_workbooks_and_frames(tmp_path):
    book = openpyxl.Workbook()
    for row in [list(PUMPS), *PUMPS.astype(object).where(PUMPS.notna(), None).to_numpy().tolist()]:
        book.active.append(row)
    book.save(tmp_path / "pumps.xlsx")
    zoned = PUMPS.assign(installed=PUMPS["installed"].dt.tz_localize("Asia/Seoul"))
    for source in (tmp_path / "pumps.xlsx", PUMPS, zoned, PUMPS.assign(removed=PUMPS["removed"].dt.date)):
        assert br.read_life(source, as_of=pd.Timestamp(AS_OF)).lower.tolist() == DAYS


@given(
    st.lists(st.tuples(st.dates(dt.date(1975, 1, 1), AS_OF), st.integers(1, 9000)), min_size=1, max_size=5),
    st.sampled_from(["%d/%m/%Y", "%m-%d-%Y", "%y.%m.%d", "%d.%m.%y", "%m/%d/%y"]),
)
def test_any_table_is_read_rightly_or_asked_about(units, form):
    rows = [(f"{day:{form}}", f"{day + dt.timedelta(life):{form}}") for day, life in units]
    frame, lives = pd.DataFrame(rows, columns=["installed", "failed"]), [life for _, life in units]
    order = {"d": "day-first", "m": "month-first", "y": "year-first"}[form[1]]
    assert br.read_life(frame, date_order=order).lower.tolist() == lives
    try:
        assert br.read_life(frame[::-1]).lower.tolist() == lives[::-1]
    except br.InputError as error:
        assert f"date_order={order!r}" in str(error)


def test_times_of_day_and_zones_count(save):
    text = "start,end\n2023-01-01 06:00,2023-01-02 6:00 PM\n2023-01-01T09:00+09:00,2023-01-01T12:00Z\n"
    assert br.read_life(save(text)).lower == approx([1.5, 0.5])


def test_a_two_digit_year_is_not_in_the_future(save):
    data = br.read_life(save("installed,failed\n05-Jan-62,05-Jan-05\n05-Jan-21,\n"), as_of=AS_OF)
    assert data.lower[0] == (dt.date(2005, 1, 5) - dt.date(1962, 1, 5)).days


def test_months_and_years_are_taken_at_their_middle(save):
    months = br.read_life(save("installed,failed\n2021-03,2022-03\nJan 2023,\n"), as_of=AS_OF)
    years = br.read_life(save("install year,failure year\n2001,2003\n2022,\n"), as_of=AS_OF)
    assert (months.lower.tolist(), years.lower.tolist()) == ([365, 350], [730, 548])
    assert "coarse-dates" in codes(months) & codes(years)


HEAD = "installed,removed,status\n2020-01-01,2020-01-31,failed\n"


@pytest.mark.parametrize(
    ("row", "lower", "upper", "code"),
    [
        ("2023-12-01,9999-12-31,running", 31, np.inf, "placeholder-dates"),
        ("2023-12-01,31.12.2099,", 31, np.inf, "placeholder-dates"),
        ("2023-12-01,0000-00-00,Active", 31, np.inf, "placeholder-dates"),
        ("2023-12-01,1970-01-01,-", 31, np.inf, "placeholder-dates"),
        ("2023-12-01,in service,", 31, np.inf, "dates-read"),
        ("2023-12-01,2023-12-11,preventive", 10, np.inf, "status-read"),
        ("2023-12-01,2023-12-11,removed", 10, np.inf, "status-read"),
        ("2023-12-01,2023-12-11,S", 10, np.inf, "status-read"),
        ("2023-12-01,2024-01-02,failed", 31, np.inf, "dates-after-as-of"),
        ("2023-12-01,2024-01-01 12:00,failed", 31.5, 31.5, "dates-read"),
        ("2023-12-01,2023-12-01,failed", 0, 1, "failed-on-first-day"),
        ("2023-12-01 14:00,2023-12-01,failed", 0, 1, "failed-on-first-day"),
        ("2024-02-01,,running", 30, 30, "dates-after-as-of"),
        ("2024-01-01,,running", 30, 30, "rows-set-aside"),
    ],
)
def test_unusual_rows(row, lower, upper, code, save):
    data = br.read_life(save(HEAD + row), as_of=AS_OF)
    assert (data.lower[-1], data.upper[-1]) == (lower, upper) and code in codes(data)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (HEAD + "2021-01-01,,running", {"as_of": None}, "Row 3: .*'removed'.* as_of="),
        (HEAD + "2021-01-01,2020-01-01,failed", {}, r"Row 3: 'removed' \(2020-01-01\) is before"),
        (HEAD + "2021-02-30,,running", {}, "Row 3, column 'installed': '2021-02-30' is not a date"),
        (HEAD + "2021-01-01,unknown,failed", {}, "'unknown' is not a date"),
        (HEAD + "1900-01-01,,running", {}, "Row 3: 'installed' has no date"),
        (HEAD + "2021-01-01,,failed", {}, "Row 3: the unit failed, but 'removed' has no date"),
        (HEAD + "2021-01-01,2022-01-01,", {}, "Row 3: the status is empty"),
        (HEAD + "2021-01-01,2022-01-01,unplanned", {}, "not a known status"),
        (HEAD, {"as_of": "01/02/2024"}, "as_of=: .* more than one day"),
        (HEAD, {"as_of": "2024-01"}, "as_of=: .* more than one day"),
        (HEAD, {"as_of": "today"}, "is not a date"),
        (HEAD, {"records_from": "2025-01-01"}, "must come before"),
        (HEAD, {"time": "removed", "start_date": "installed"}, "either from time= or from dates"),
        (
            "installed,failed\n01/02/2020,03/04/2021",
            {},
            "Row 2, .*'day-first' for 2020-02-01 or .*2020-01-02",
        ),
        ("installed,failed\n13/02/2020,03/14/2021", {}, "'03/14/2021' is not a day-first date.*'13/02/2020'"),
        ("installed,failed\n13/02/2020,", {"date_order": "month-first"}, "as date_order= says"),
        ("installed,commissioned,failed\n2020-01-01,2020-02-01,2021-01-01", {}, "Any of .* start_date="),
        ("a,b\n2020-01-01,2021-01-01", {"as_of": None}, "start_date= and end_date="),
        ("installed,removed\n40000,45000", {"as_of": None}, "start_date= .* time="),
        (
            "installed,removed,why\n2020-01-01,2021-01-01,seal\n2020-01-01,2022-01-01,Planned",
            {},
            "mode='why'",
        ),
    ],
)
def test_what_cannot_be_read_is_refused(text, options, message, save):
    with pytest.raises(br.InputError, match=message):
        br.read_life(save(text), **{"as_of": AS_OF} | options)


def test_a_list_of_failures_alone_and_half_converted_dates_are_warned_of(save):
    data = br.read_life(save("installed,failed\n2020-03-04,2022-01-01\n25/03/2020,2022-02-02\n"))
    assert {"no-survivors-listed", "dates-half-converted"} <= codes(data)
    assert not br.read_life(save(HEAD), status="status").warnings


@pytest.mark.parametrize("options", [{}, {"end_date": "failure date"}, {"end_date": "removal date"}])
def test_a_failure_date_beside_a_removal_date(options, save):
    text = "shipped,installed,failure date,removal date,fault code\n"
    rows = ["2023-12-05,2023-12-09,20345", ",2023-12-21,", ",,"]
    path = save(text + "\n".join(f"2023-01-01,2023-12-01,{row}" for row in rows))
    data = br.read_life(path, as_of=AS_OF, **options)
    assert (data.lower.tolist(), data.failed.tolist()) == ([4, 20, 31], [True, False, False])
    assert data.working.rows.tolist() == [4]


def test_reasons_for_removal_as_the_status_or_as_modes(save):
    text = "installed,removed,reason,qty,load\n2023-12-01,2023-12-05,{},2,1\n2023-12-01,2023-12-21,PM,3,2\n"
    text += "2023-12-01,,,4,3\n2023-12-01,2024-03-01,{},1,4\n"
    plain = br.read_life(save(text.format("failure", "failure")), as_of=AS_OF)
    modes = br.read_life(save(text.format("seal", "seal")), as_of=AS_OF, mode="reason")
    for data in (plain, modes):
        assert (data.lower.tolist(), data.n_failed, data.n) == ([4, 20, 31, 31], 2, 10)
        assert data.working.columns["load"].tolist() == [3, 4]
    assert modes.mode.tolist() == ["seal", "", "", ""]


def test_ages_beside_dates_are_read_as_ages():
    frame = PUMPS.assign(hours=[10.0, 20, 30, 40, 50, 60])
    assert br.read_life(frame).lower.tolist() == frame["hours"].tolist()
    assert br.read_life(frame, as_of=AS_OF, start_date="installed").lower.tolist() == DAYS
    with pytest.raises(br.InputError, match="both dates and 'hours'"):
        br.read_life(frame, as_of=AS_OF)


def test_the_start_of_records_gives_late_entry():
    since = pd.Timestamp("2022-09-01")
    kept = PUMPS[~(PUMPS["removed"] <= since)]
    for frame, option in ((PUMPS, since), (PUMPS.assign(watched=since), "watched")):
        data = br.read_life(frame, as_of=AS_OF, records_from=option)
        assert data.entry.tolist() == (since - kept["installed"]).dt.days.tolist()
        assert "rows-set-aside" in codes(data)


@pytest.mark.parametrize(
    "text",
    [
        "lower,upper,installed,removed\n20000,30000,2020-01-01,2021-01-01",
        "from,to,installed\n20000,30000,2020-01-01",
        "months,count,p1,p2\n20000,3,1,2",
    ],
)
def test_a_table_of_ages_is_not_taken_for_field_records(text, save):
    assert br.read_life(save(text)).lower.tolist() == [20000]


def test_a_unit_that_was_last_seen_running_is_still_in_service(save):
    data = br.read_life(save(HEAD + "2023-12-01,2023-12-11,running"), as_of=AS_OF)
    assert (data.lower[-1], data.working.age.tolist()) == (10, [31])


def test_records_that_began_late_are_noticed_and_then_give_the_true_life():
    rng = np.random.default_rng(1)
    start = pd.Timestamp("1990-01-01") + pd.to_timedelta(rng.integers(0, 12_000, 1500), "D")
    end = start + pd.to_timedelta(np.ceil(6000 * rng.weibull(2, 1500)), "D")
    whole = pd.DataFrame({"installed": start, "failed": end.where(end < pd.Timestamp(AS_OF))})
    late = whole[~(whole["failed"] < "2012-01-01")]
    assert not br.read_life(whole, as_of=AS_OF).warnings
    assert "records_from=" in br.read_life(late, as_of=AS_OF).warnings[0]
    data = br.read_life(late, as_of=AS_OF, records_from="2012-01-01")
    fit = br.models.AcceleratedLife("weibull").fit_mle(data)
    assert fit.parameter("scale").estimate == approx(6000, rel=0.06) and not data.warnings


def test_a_row_of_no_units_is_set_aside():
    assert br.read_life(PUMPS.assign(count=[0, 1, 1, 1, 1, 1]), as_of=AS_OF).lower.tolist() == DAYS[1:]


def with_column(header, cells, end="Failure date"):
    ends = ["2022-08-30", "2023-12-20", "2023-04-02", None]
    return pd.DataFrame({"Installed": "2020-01-15", end: ends, header: cells})


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        (["Retired", "Failed", "Failed", "Active"], "Row 1: there is a date in 'Failure date'"),
        (["Failed", "In service", "Failed", "In service"], "Row 2: there is a date in 'Failure date'"),
        (["Failed", "Failed", "Failed", "Retired"], "Row 4: the unit has left service"),
    ],
)
def test_a_status_that_contradicts_the_date_of_failure_is_refused(cells, said):
    with pytest.raises(br.InputError, match=said):
        br.read_life(with_column("Status", cells), as_of=AS_OF)


@pytest.mark.parametrize(
    "cause",
    [None, "open", "außerplanmäßig", "Non scheduled", "crack at scheduled inspection", "정기점검 중 균열"],
)
def test_a_failure_stays_one_whatever_its_cause_is_called(cause):
    data = br.read_life(with_column("Cause", ["seal", cause, "seal", None]), as_of=AS_OF, mode="Cause")
    assert data.failed.tolist() == [True, True, True, False]


def test_beside_ages_only_a_date_of_failure_settles_the_status():
    def table(end):
        return with_column("Days in service", [958, 1435, 1173, 1447], end)

    for data in (br.read_life(table("Failure date")), br.read_life(table("Removed"), status="Removed")):
        assert (data.failed.tolist(), data.lower[-1]) == ([True, True, True, False], 1447)
    with pytest.raises(br.InputError, match="'Removed' may be the status"):
        br.read_life(table("Removed"))
    with pytest.raises(br.InputError, match="not those of failures"):
        br.read_life(table("Suspension date"), status="Suspension date")
    assert br.read_life(table("Repair date").drop(columns="Installed")).failed.all()


def test_a_planned_removal_among_the_modes_is_a_survivor_or_is_doubted():
    causes = ["seal", "Planned shutdown", "scheduled move", None]
    data = br.read_life(with_column("Cause", causes, "Removed"), as_of=AS_OF, mode="Cause")
    assert data.failed.tolist() == [True, False, True, False] and "'scheduled move'" in data.warnings[0]


def test_other_numbers_beside_dates_are_not_taken_for_lives_or_passed_over():
    assert br.read_life(with_column("Repair hours", [5, 12, 3, 1]), as_of=AS_OF).lower[0] == 958
    with pytest.raises(br.InputError, match="If 'actuations' holds the lives"):
        br.read_life(with_column("actuations", [500, 900, 700, 1], "test end")[:3])


def test_claims_tell_nothing_of_a_unit_past_its_warranty():
    table = with_column("Warranty end", ["2024-06-01"] * 3 + ["2021-01-15"], "Claim date")
    data = br.read_life(table, as_of=AS_OF)
    assert (data.lower[-1], data.working) == (366, None)
    table.loc[0, "Warranty end"] = "2022-08-01"
    assert "life is overstated" in br.read_life(table, as_of=AS_OF).warnings[0]
