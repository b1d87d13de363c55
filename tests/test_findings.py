"""Findings are data: they are worded for their reader, saved with a fit, and safe in threads."""

import json
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import FrozenInstanceError, asdict, astuple, replace

import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import bayesrel as br
from bayesrel._quiet import quiet
from bayesrel.cli import main
from bayesrel.findings import Finding, announce, collecting, note, warning
from bayesrel.loading.format_1 import as_finding
from bayesrel.options import Option, as_flag, as_keyword, worded_for
from bayesrel.study import Study, run
from bayesrel.study.results import Section
from bayesrel.study.spec import as_key

ONE_LEVEL = "hours,load,failed\n100,5,1\n200,5,1\n300,5,0\n150,5,1\n"
TWO_LEVELS = "hours,load,failed\n100,5,1\n200,5,1\n300,5,0\n40,8,1\n55,8,1\n"
AT = {"load": 3}


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "test.csv").write_text(text)
        return tmp_path / "test.csv"

    return write


def command(*words):
    return CliRunner().invoke(main, list(map(str, words)), catch_exceptions=False)


def codes(result):
    return {each.code for each in result.findings}


@pytest.mark.parametrize(
    ("option", "python", "flag", "key"),
    [
        (Option("time_upper"), "time_upper=", "--time-upper", "[data] time_upper"),
        (Option("status", "none"), "status='none'", "--status none", '[data] status = "none"'),
        (Option("time", "to (h)"), "time='to (h)'", '--time "to (h)"', '[data] time = "to (h)"'),
        (Option("failed", 0), "failed=0", "--failed 0", "[data] failed = 0"),
        (Option("failed", 1), "failed=1", "--failed 1", "[data] failed = 1"),
        (Option("borrow_robust", True, "robust"), "robust=True", "--borrow-robust", "[borrow] robust = true"),
        (
            Option("at", ("a", "b c")),
            "at={'a': VALUE, 'b c': VALUE}",
            '--at a=VALUE --at "b c=VALUE"',
            '[question] at = { a = VALUE, "b c" = VALUE }',
        ),
    ],
)
def test_an_option_is_worded_for_each_reader(option, python, flag, key):
    for reader, text in ((as_keyword, python), (as_flag, flag), (as_key, key)):
        with worded_for(reader):
            assert f"{option}" == text
    assert f"{option}" == python


def test_one_error_reads_three_ways(table):
    path = table(TWO_LEVELS)
    with pytest.raises(br.InputError, match=r"as in at=\{'load': VALUE\}"):
        br.models.Basquin("load").fit_mle(br.read_life(path)).life()
    assert (
        "as in --at load=VALUE" in command("fit", path, "--stress=load", "--method=mle", "--target=9").output
    )
    study = {"method": "mle", "data": {"file": path}, "model": {"stress": "load"}, "question": {"target": 9}}
    with pytest.raises(br.InputError, match=r"as in \[question\] at = \{ load = VALUE \}"):
        run(Study.from_dict(study))


def test_a_users_text_that_looks_like_a_flag_stays_as_it_is(table):
    path = table(TWO_LEVELS.replace("load", "load --status"))
    (path.parent / "study.toml").write_text('method = "mle"\ndata.file = "test.csv"')
    notes = json.loads(command("run", path.parent / "study.toml", "--json").stdout)["notes"]
    assert "Columns not used: 'load --status'. If life depends on one, name it with [model] stress." in notes


def test_a_worker_words_its_messages_for_the_caller(table):
    data = br.read_life(table("hours,load,lot\n" + "".join(f"{h},{h % 7 + 1},A\n" for h in range(90, 99))))
    with worded_for(as_flag), ThreadPoolExecutor(1) as pool:
        found = br.simulation.fit_groups(
            br.models.CastilloHadi("load"), data, "lot", method="mle", executor=pool
        )
    assert "--estimator percentile" in found.warnings[0] and codes(found) == {"group-not-fitted"}


def test_findings_are_saved_and_worded_for_whoever_loads_them(table, tmp_path):
    saved, path = tmp_path / "fit.nc", table(ONE_LEVEL)
    out = command("fit", path, "--stress=load", "--method=bayes", "--no-checks", "--json", "--save", saved)
    said, fit = json.loads(out.stdout), br.load(saved)
    assert any("--failed 0 reverses" in text for text in said["notes"])
    assert any("failed=0 reverses" in text for text in fit.notes)
    (rests,) = (each for each in fit.findings if each.code == "rests-on-prior")
    assert rests.facts == {"parameters": ["load_exponent"]} and rests.to_dict() in said["findings"]
    for severity in ("warning", "note"):
        assert [each["text"] for each in said["findings"] if each["severity"] == severity] == said[
            f"{severity}s"
        ]


def test_a_finding_follows_the_fit_into_every_answer(table):
    fit = br.models.AcceleratedLife(stress="load").fit(br.read_life(table(ONE_LEVEL)))
    life = fit.life(AT)
    decision = br.decisions.safe_life(life, 0.1)
    for result in (fit, life, life.quantile(0.1), fit.parameter("shape"), decision):
        assert "rests-on-prior" in codes(result)
        assert set(fit.warnings) <= set(result.warnings) and {type(text) for text in result.warnings} == {str}
    assert "extrapolation" in {each["code"] for each in decision.to_dict()["findings"]}


def test_an_estimate_keeps_a_warning_that_its_caller_adds(table):
    found = br.models.AcceleratedLife(stress="load").fit(br.read_life(table(ONE_LEVEL))).parameter("shape")
    mine = replace(found, warnings=(*found.warnings, "Mine."))
    assert mine.warnings[-1] == "Mine." and codes(mine) == codes(found) | {"given-by-user"}
    assert not replace(found, warnings=()).findings
    assert br.Estimate(**asdict(found)).warnings == br.Estimate(*astuple(found)).warnings == found.warnings
    named = found.with_findings(warning("named", "Give ", Option("at"), "."))
    with worded_for(as_flag):
        assert "named" in codes(replace(named, level=0.9))


def test_an_analysis_words_a_finding_one_way(table):
    plain = {"data": {"file": table(TWO_LEVELS)}, "model": {"stress": "load"}, "method": "mle"}
    analysis = run(Study.from_dict(plain))
    assert [each.text for each in analysis.findings if each.severity == "note"] == analysis.notes
    assert any("[question] at" in text for text in analysis.notes)
    analysis.warnings.append("Mine.")
    assert analysis.to_json()["warnings"][-1] == "Mine." and "given-by-user" in codes(analysis)


def test_groups_give_an_extrapolation_as_a_finding_and_print_it_once(table):
    header, *rows = TWO_LEVELS.splitlines()
    path = table("\n".join([f"{header},lot", *(f"{row},{lot}" for lot in "ab" for row in rows)]))
    words = ["fit", path, "--stress=load", "--method=mle", "--by=lot", "--at=load=0.5"]
    said = json.loads(command(*words, "--json").stdout)
    for found in (said["findings"], said["groups"][1]["mle"]["findings"]):
        assert [each["code"] for each in found].count("extrapolation") == 1
    assert " ".join(command(*words).stdout.split()).count("below the tested range") == 1


def test_a_remedy_names_the_option_of_the_table_at_fault(table, tmp_path):
    book, loads = tmp_path / "book.xlsx", tmp_path / "loads.csv"
    with pd.ExcelWriter(book) as writer:
        for name in "ab":
            pd.DataFrame({"age": [1, 2]}).to_excel(writer, sheet_name=name, index=False)
    loads.write_text('load,n\n"1,300",10\n')
    fit = [table(TWO_LEVELS), "--stress=load", "--at=load=3"]
    assert "--borrow-sheet" in command("fit", *fit, "--borrow", book).stderr
    said = command("decide", *fit, "--method=mle", "--fleet", book, "--horizon=9").stderr
    assert "with --fleet-sheet" in said

    runs = tmp_path / "runs.csv"
    runs.write_bytes("a,b,c,수명\n-1,-1,1,3\n1,-1,-1,4\n-1,1,-1,5\n1,1,1,9\n".encode("cp949"))
    with pytest.raises(br.InputError, match=r"\[factorial\] terms, or add runs\.$"):
        run(Study.from_dict({"factorial": {"file": runs, "response": "수명"}}))

    def study(**more):
        plain = {"data": {"file": fit[0]}, "model": {"stress": "load"}, "method": "mle", "checks": False}
        return run(Study.from_dict(plain | more))

    spectrum = {"file": loads, "load": "load", "cycles": "n"}
    with pytest.raises(br.InputError, match=r'\[question\.spectrum\] decimal = ","'):
        study(question={"spectrum": spectrum})
    assert study(question={"spectrum": spectrum | {"decimal": ","}}).answers
    with pytest.raises(br.InputError, match=r"takes no \[\[compare\]\] wires"):
        study(question={"at": AT}, compare=[{"name": "nelson", "wires": 3}])


def test_the_verdict_reads_codes_and_not_words(table):
    plain = {"data": {"file": table(ONE_LEVEL)}, "model": {"stress": "load"}, "question": {"at": AT}}
    analysis = run(Study.from_dict(plain | {"checks": False, "draws": 1000}))
    trust = " ".join(analysis.verdict.trust)
    assert "warnings" in trust and "extrapolated" in trust

    def reworded(findings):
        return [replace(each, parts=(f"Finding {i}.",)) for i, each in enumerate(findings)]

    analysis.bayes.findings = tuple(reworded(analysis.bayes.findings))
    other = replace(analysis, sections=(Section(reworded(analysis.findings)),))
    assert other.verdict.trust == analysis.verdict.trust and other.warnings != analysis.warnings
    with pytest.raises(FrozenInstanceError):
        analysis.checks = None


def test_a_sentence_from_an_older_file_gets_its_code():
    today = warning("second-peak", "There is a second peak.", drop=1)
    assert as_finding(today.text, True, [today]).facts == {"drop": 1}
    assert as_finding("The posterior of x rests on its prior.", True, []).code == "rests-on-prior"
    assert as_finding("Something else.", True, [today]).code == "saved-warning"
    assert as_finding("1 means failed; --failed 0 reverses this.", False, []).text.endswith(
        "failed=0 reverses this."
    )


def test_a_sentence_from_an_older_file_keeps_its_code_when_todays_is_reworded():
    old = "Unit 3: the readings level off short of the threshold. The model takes every unit to reach it."
    found = as_finding(old, True, [warning("plateau-before-threshold", "Other words.", units=["3"])])
    assert (found.code, found.text, found.facts) == ("plateau-before-threshold", old, {"units": ["3"]})


values = st.none() | st.booleans() | st.integers() | st.text() | st.tuples(st.text(), st.text())


@given(st.lists(st.text() | st.builds(Option, st.text(), values, st.text())), st.lists(st.floats(0, 1)))
def test_a_finding_survives_json(parts, numbers):
    finding = note("some-code", *parts, numbers=numbers)
    again = Finding.from_record(json.loads(json.dumps(finding.to_record())))
    assert (again, again.text, again.facts) == (finding, finding.text, {"numbers": numbers})


def test_collecting_and_silencing_hold_for_one_thread():
    inside, warned, done = (threading.Event() for _ in range(3))

    def other():
        with collecting() as found:
            with quiet():
                inside.set()
                announce(warning("theirs", "Theirs."))
                warnings.warn("Silenced.", stacklevel=1)
                assert warned.wait(30)
            assert done.wait(30)
        return found

    with warnings.catch_warnings(record=True) as caught, ThreadPoolExecutor(1) as pool:
        warnings.simplefilter("always")
        before, job = list(warnings.filters), pool.submit(other)
        assert inside.wait(30)
        warnings.warn("Not silenced.", stacklevel=1)
        warned.set()
        announce(warning("ours", "Ours."))  # it waits for the other thread to leave quiet()
        done.set()
        assert [each.code for each in job.result()] == ["theirs"] and warnings.filters == before
    assert [str(each.message) for each in caught] == ["Not silenced.", "Ours."]
    assert caught[1].filename == __file__


def test_studies_in_threads_keep_their_own_findings(tmp_path):
    def study(i):
        (tmp_path / f"{i}.csv").write_text((ONE_LEVEL, TWO_LEVELS)[i % 2])
        plain = {"data": {"file": tmp_path / f"{i}.csv"}, "model": {"stress": "load"}, "question": {"at": AT}}
        return run(Study.from_dict(plain | {"checks": False, "draws": 1000, "decision": {"max_risk": 1e-3}}))

    alone = [study(i).findings for i in range(2)]
    before = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        together = [each.findings for each in pool.map(study, range(6))]
    assert alone[0] != alone[1] and together == 3 * alone
    assert warnings.filters == before
