import base64
import hashlib
import html
import os
import re
import shutil
import subprocess
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib as mpl
import pytest

import bayesrel as br
from bayesrel.drawing import style
from bayesrel.report import write_report, write_tables
from bayesrel.report.pictures import picture
from bayesrel.study import Study, run


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.source, self.tags, self.text = source, [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data

    def all(self, tag, attribute):
        return [attrs.get(attribute) for name, attrs in self.tags if name == tag]

    def section(self, name):
        return Page(re.search(f'<section id="{name}">.*?</section>', self.source, re.S)[0]).text


def drawn_text(address):
    svg = ElementTree.fromstring(base64.b64decode(address.removeprefix("data:image/svg+xml;base64,")))
    return " ".join("".join(text.itertext()) for text in svg.iter("{http://www.w3.org/2000/svg}text"))


def written(analysis, folder):
    page = Page(write_report(analysis, folder / "report.html").read_text(encoding="utf-8"))
    assert "could not be drawn" not in page.text
    return page


@pytest.fixture(scope="module")
def shaft_page(shaft_analysis, tmp_path_factory):
    return written(shaft_analysis, tmp_path_factory.mktemp("page"))


@pytest.fixture(scope="module")
def awkward_page(awkward, tmp_path_factory):
    return written(awkward, tmp_path_factory.mktemp("page"))


def test_the_answer_and_its_warnings_come_first(shaft_page, shaft_analysis):
    order = ["answer", "estimates", "plots", "priors", "checks", "decision", "data", "reproduce"]
    assert shaft_page.all("section", "id") == order
    verdict = shaft_analysis.verdict
    assert shaft_analysis.warnings
    for sentence in (*verdict.answer, *verdict.trust, *shaft_analysis.warnings, *verdict.decision):
        assert sentence in shaft_page.section("answer")


def test_every_table_and_check_is_on_the_page(shaft_page, shaft_analysis):
    for table in shaft_analysis.tables:
        assert table.title in shaft_page.text
        assert all("".join(row) in shaft_page.text for row in table.text())
    assert all(check.message in shaft_page.section("checks") for check in shaft_analysis.checks)
    assert shaft_analysis.checks["prior sensitivity"].message in shaft_page.section("priors")
    assert "302,576" in shaft_page.section("data")  # not rounded, as results are


def test_the_hashes_can_be_checked(shaft_page, shaft_analysis, examples, tmp_path):
    write_tables(shaft_analysis, tmp_path)
    record = shaft_page.section("reproduce")
    for path in (examples / "drive-shaft" / "drive_shaft.csv", tmp_path / "data-as-read.csv"):
        assert path.name + hashlib.sha256(path.read_bytes()).hexdigest() in record
    assert "Seed1" in record and f"bayesrel {br.__version__}" in record and "[priors]" in record
    assert str(examples) not in shaft_page.text


def test_the_page_needs_no_other_file(shaft_page):
    assert all(address.startswith("data:") for address in shaft_page.all("img", "src"))
    assert all(link[1:] in shaft_page.all("section", "id") for link in shaft_page.all("a", "href"))
    assert not re.search(r"<script|<link|url\(|@import", shaft_page.source)
    assert len(shaft_page.all("img", "alt")) >= 8 and all(shaft_page.all("img", "alt"))


def test_users_text_stays_text(awkward_page, awkward):
    (stress,) = awkward.model.conditions
    assert not {"script", "i"} & {tag for tag, _ in awkward_page.tags}
    assert "x" not in awkward_page.all("img", "src")
    for text in (awkward.title, stress, awkward.data.time_name, "<img src=x>"):
        assert text in awkward_page.text
    in_plots = " ".join(map(drawn_text, awkward_page.all("img", "src")))
    assert f"{stress} = 100" in in_plots and awkward.data.time_name in in_plots


def test_a_long_table_is_cut_and_says_so(awkward_page):
    data = awkward_page.section("data")
    assert "first 200 of 260 rows" in data and data.count("-1.5") == 200 and "1,000.125" in data


def test_korean_needs_no_font_here_and_the_users_settings_change_nothing(awkward, monkeypatch, recwarn):
    monkeypatch.setattr(style, "_installed_cjk", tuple)
    first = picture("", br.plots.life_stress, awkward.classical)
    with mpl.rc_context({"axes.facecolor": "black", "svg.fonttype": "path"}):
        assert picture("", br.plots.life_stress, awkward.classical) == first
        assert mpl.rcParams["svg.fonttype"] == "path"
    assert "토크" in drawn_text(first.address)
    assert not [warning for warning in recwarn if "Glyph" in str(warning.message)]


def test_a_plot_that_fails_gives_its_reason(awkward):
    failed = picture("caption", br.plots.prior_posterior, awkward.classical)
    assert not failed.address and "Only a Bayesian fit" in failed.failure


def test_a_test_with_no_failure_reports_its_bound(tmp_path):
    (tmp_path / "none.csv").write_text("hours,status\n" + "1000,survived\n" * 10)
    plain = {"data": {"file": "none.csv"}, "method": "mle", "fixed": {"shape": 2}, "level": 0.9}
    page = written(run(Study.from_dict(plain, tmp_path)), tmp_path)
    assert "2,084" in page.section("estimates")
    assert "infinite" not in drawn_text(page.all("img", "src")[0])


def test_a_factorial_has_its_effects_and_its_runs(examples, tmp_path):
    plain = {"method": "mle", "factorial": {"file": "strand_1x7.csv", "response": "stiffness"}}
    page = written(run(Study.from_dict(plain, examples / "strand-stiffness")), tmp_path)
    assert page.all("img", "alt") == ["Effects"] and "8 runs" in page.section("data")


def test_a_failed_write_harms_nothing(awkward, tmp_path, monkeypatch):
    bare = replace(awkward, fits=type(awkward.fits)(), answers=[])
    source = awkward.study.files[0]
    with pytest.raises(br.InputError, match="is an input"):
        write_report(bare, source)

    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "report.html").write_text("earlier")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(br.InputError, match="No space left"):
        write_report(bare, tmp_path / "report.html")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
FLAGS += " --disable-component-update --disable-sync --window-size=520,900"
# The report may run no script, so a second page frames it and does the measuring.
MEASURE = """<!DOCTYPE html><meta charset="utf-8"><iframe width="420" srcdoc="{}" onload="
const page = this.contentDocument, root = page.documentElement;
const loaded = [...page.images].filter(image => image.naturalWidth > 0).length;
document.body.textContent = [page.title, loaded, root.scrollWidth - root.clientWidth].join('|')"></iframe>"""


def chromium(folder, *arguments):
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        pytest.skip("Chromium is not on PATH")
    root = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [program, *FLAGS.split(), *root, f"--user-data-dir={folder / 'profile'}", *arguments]
    return subprocess.run(command, capture_output=True, check=True, encoding="utf-8", timeout=300).stdout


def test_chromium_shows_every_picture_and_nothing_overflows_a_phone(awkward_page, awkward, tmp_path):
    frame = tmp_path / "frame.html"
    frame.write_text(MEASURE.format(html.escape(awkward_page.source)), encoding="utf-8")
    seen = Page(chromium(tmp_path, "--dump-dom", frame.as_uri())).text.strip()
    assert seen == f"{awkward.title}|{len(awkward_page.all('img', 'src'))}|0"


def test_chromium_prints_the_answer_on_the_first_page(shaft_page, shaft_analysis, tmp_path):
    if not shutil.which("pdftotext"):
        pytest.skip("pdftotext is not on PATH")
    page, pdf = tmp_path / "report.html", tmp_path / "report.pdf"
    page.write_text(shaft_page.source, encoding="utf-8")
    chromium(tmp_path, f"--print-to-pdf={pdf}", page.as_uri())
    text = subprocess.run(["pdftotext", pdf, "-"], capture_output=True, check=True, encoding="utf-8").stdout
    pages = [" ".join(sheet.split()) for sheet in text.split("\f")[:-1]]
    assert shaft_analysis.verdict.answer[0] in pages[0] and shaft_analysis.verdict.trust[0] in pages[0]
    assert any("Weibull probability plot" in sheet for sheet in pages)
    assert "Approved by" in pages[-1] and len(pages) <= 12
