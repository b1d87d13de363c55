"""All that was public in release 1fc1b3a is still there, unchanged. Additions are free."""

import json

import pytest
from release import interface

import bayesrel as br

RELEASED = json.loads(interface.SNAPSHOT.read_text())
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def broken_arguments(before, after):
    """Name the arguments for which a call that was right would fail, or mean something else."""
    # Keywords may be added anywhere, and `**options` may be spelt out.
    kept = [each for each in before if each[1] != "VAR_KEYWORD"]
    broken = [
        each[0]
        for i, each in enumerate(kept)
        if each not in (after[i : i + 1] if each[1] in POSITIONAL else after)
    ]
    old = {name for name, _, _ in before}
    required = [name for name, kind, default in after if default is None and not kind.startswith("VAR_")]
    if len(kept) < len(before) and not any(
        kind == "VAR_KEYWORD" or name not in old for name, kind, _ in after
    ):
        broken.append(before[-1][0])
    return broken + [name for name in required if name not in old]


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda a, b=1, *, c=2: 0, []),
        (lambda a, b=1, new=0, *, other=0, c=2: 0, []),
        (lambda a, new=0, b=1, *, c=2: 0, ["b"]),
        (lambda a, b=3, *, c=2: 0, ["b"]),
        (lambda a, *, b=1, c=2: 0, ["b"]),
        (lambda a, b=1: 0, ["c"]),
        (lambda a, b=1, *, c=2, new: 0, ["new"]),
    ],
)
def test_the_rule_allows_additions_and_nothing_else(changed, broken):
    before = interface.arguments(lambda a, b=1, *, c=2: 0)
    assert broken_arguments(before, interface.arguments(changed)) == broken


def test_names():
    for name in RELEASED["names"]:
        package, _, short = name.rpartition(".")
        assert short in interface.find(package).__all__ and interface.find(name) is not None, name


def test_errors_keep_their_kinds():
    assert issubclass(br.InputError, ValueError) and issubclass(br.BayesrelWarning, Warning)
    assert issubclass(br.InputError, br.BayesrelError) and issubclass(br.NoEstimateError, br.BayesrelError)


def test_attributes():
    lost = {
        name: set(known) - interface.members(interface.find(name))
        for name, known in RELEASED["attributes"].items()
    }
    assert not {name: each for name, each in lost.items() if each}


def test_arguments():
    broken = {
        name: broken_arguments(before, interface.arguments(interface.find(name)))
        for name, before in RELEASED["arguments"].items()
    }
    assert not {name: each for name, each in broken.items() if each}


def test_flags():
    today = interface.flags()
    for name, before in RELEASED["flags"].items():
        after = today[name]
        assert set(before["choices"]) <= set(after["choices"]), name
        assert after["type"] == before["type"], name
        assert after["repeatable"] >= before["repeatable"] and after["required"] <= before["required"], name
    commands = {name.split()[0] for name in RELEASED["flags"]}
    added = {name: flag for name, flag in today.items() if name not in RELEASED["flags"]}
    assert not [name for name, flag in added.items() if flag["required"] and name.split()[0] in commands]


def test_study_file_keys():
    assert not set(RELEASED["study_keys"]) - set(interface.study_keys())


@pytest.mark.parametrize("command", RELEASED["json"])
def test_json_keys(command, tmp_path):
    assert not set(RELEASED["json"][command]) - interface.json_paths(command, tmp_path)
