import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayesrel import InputError
from bayesrel.cli.options import study_from
from bayesrel.study import Study, read_study
from bayesrel.study.schema import keys, sections

TEXT = """title = "구동축"
seed = 3

[data]
file = "shaft.csv"

[model]
stress = { torque = "power" }

[[question]]
at = { torque = 1066 }

[[question]]
p = [
  0.1,
  0.5,
]
target = 2e7
"""


@pytest.fixture
def write(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "study.toml").write_bytes(text.encode(encoding))
        return tmp_path / "study.toml"

    return written


def test_files_are_found_from_the_studys_folder(write, tmp_path):
    study = read_study(write(TEXT))
    assert study.files == [tmp_path / "study.toml", tmp_path / "shaft.csv"]
    assert [question.p for question in study.question] == [(0.1,), (0.1, 0.5)]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp949"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_study_reads_the_same_however_it_was_saved(write, encoding, newline):
    assert read_study(write(TEXT)) == read_study(write(TEXT.replace("\n", newline), encoding))


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        ("target", "traget", "line 18, at question.traget: Unknown key 'traget'. Did you mean 'target'?"),
        ("[model]", "[modle]", "line 7, at modle: Unknown key 'modle'. Did you mean 'model'?"),
        ("[model]", "draws = 5\n[model]", "line 7, at data.draws: The key 'draws' belongs at the top"),
        ("seed = 3", 'dist = "weibull"', "line 2, at dist: The key 'dist' belongs in [model]"),
        ('file = "shaft.csv"', "", "line 4, at data: The key 'file' is missing"),
        ("0.5,", "50,", "line 14, at question.p: p is the fraction failed"),
        ("2e7", '"2e7"', "line 18, at question.target: target must be a number"),
        ("2e7", "nan", "target must be a number"),
        ("seed = 3", "seed = true", "seed must be a whole number"),
        ("seed = 3", 'method = "bays"', "Did you mean 'bayes'?"),
        ("2e7", "18,000", "no thousands commas"),
        ('"shaft.csv"', "“shaft.csv”", "straight quotes"),
        ('"shaft.csv"', "shaft.csv", "Put text in quotes"),
        ("shaft.csv", r"C:\data\shaft.csv", "Windows path"),
        ("shaft.csv", r"tests\new.csv", "Windows path"),
        ("target = 2e7", "[decision]\nplanned_cost = 1", "planned_cost needs [decision] failure_cost"),
        ("target = 2e7", 'spectrum = { file = "a.csv", kind = "route" }', "needs vehicle"),
    ],
)
def test_a_fault_gets_its_place_and_its_remedy(write, old, new, said):
    with pytest.raises(InputError) as caught:
        read_study(write(TEXT.replace(old, new)))
    assert said in str(caught.value) and "study.toml" in str(caught.value)


def test_a_huge_file_is_refused(write):
    with pytest.raises(InputError, match="limit"):
        read_study(write("#" * 1_000_001))


def test_flags_and_a_file_make_the_same_study(write, tmp_path):
    text = 'level = 0.9\n[data]\nfile = "a.csv"\ncount = "n"\n[model]\ndist = "lognormal"\n'
    text += 'stress = { t = "eyring" }\n'
    text += '[fixed]\nsigma = 1\n[question]\np = 0.5\n[borrow]\nfile = "b.csv"\nweight = 0.5\n'
    flags = {"level": 0.9, "count": "n", "dist": "lognormal", "stress": ("t:eyring",), "fix": ("sigma=1",)}
    flags |= {"p": (0.5,), "borrow": tmp_path / "b.csv", "borrow_weight": 0.5}
    assert study_from(tmp_path / "a.csv", flags) == read_study(write(text)).changed(path=None)


NAMES = st.sampled_from(sorted({key for _, kind in sections(Study) for key in keys(kind)}))
PLAIN = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=3) | st.dates(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(NAMES, inner, max_size=3),
)


@given(st.dictionaries(NAMES, PLAIN, max_size=2))
def test_any_plain_data_is_a_study_or_an_input_error(plain):
    with contextlib.suppress(InputError):
        assert isinstance(Study.from_dict(plain), Study)


def test_the_reference_describes_every_key(examples):
    page = (examples.parent / "docs" / "study-files.md").read_text("utf-8")
    nested = {name.rpartition(".")[2] for name, _ in sections(Study)} | {"priors", "fixed"}
    missing = {key for _, kind in sections(Study) for key in keys(kind) if f"`{key}`" not in page}
    assert missing <= nested and all(f"{name}]" in page for name in nested - {""})
