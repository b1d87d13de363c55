"""Each page of the catalogue states every random variable of its model's generative form."""

import re
from pathlib import Path

import pytest
from pymc_cases import MODELS

CATALOGUE = Path(__file__).parents[2] / "models"


def stated_variables(page):
    """Return the words that stand left of a tilde in the blocks of the page's section "In PyMC"."""
    section = re.search(r"^## In PyMC\n(.*?)(?=^## |\Z)", page.read_text("utf-8"), re.M | re.S)
    assert section, f"{page.name} has no section 'In PyMC'"
    blocks = "".join(re.findall(r"^```text\n(.*?)^```$", section[1], re.M | re.S))
    return set(re.findall(r"\w+", " ".join(re.findall(r"^([^~#\n]*)~", blocks, re.M))))


@pytest.mark.usefixtures("interpreted")
@pytest.mark.parametrize("name", MODELS)
def test_the_page_states_every_random_variable(name):
    built = MODELS[name].built()
    variables = {each.name for each in (*built.free_RVs, *built.observed_RVs)}
    assert variables <= stated_variables(CATALOGUE / f"{name.split()[0]}.md")
