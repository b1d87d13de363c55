"""What all plots promise."""

import copy
import subprocess
import sys
import warnings

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.cbook import is_math_text
from plots.reading import marks, notes, words

import bayesrel as br
from bayesrel.core.formulas import SamplerSettings
from bayesrel.drawing import specimens, style

EITHER_FIT = [
    "probability",
    "life_stress",
    "psn",
    "residuals",
    "residual_probability",
    "posterior_predictive",
]
EITHER_FIT += ["compared_curves", "intervals"]
BAYES_ONLY = ["prior_posterior", "prior_predictive"]


def draw(name, fit, at=None, **options):
    return getattr(br.plots, name)(fit, **options, **({"at": at} if name == "intervals" else {}))


@pytest.mark.parametrize(
    ("name", "kind"), [(n, "mle") for n in EITHER_FIT] + [(n, "bayes") for n in EITHER_FIT + BAYES_ONLY]
)
def test_it_draws_on_the_given_axes_and_shows_warnings(name, kind, request):
    fit = copy.copy(request.getfixturevalue(f"shaft_{kind}"))
    fit.warnings = ("The data cannot tell.",)
    before, (figure, (ax, other)) = dict(mpl.rcParams), plt.subplots(2)
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        assert draw(name, fit, {"torque": 1066}, ax=ax) is ax
    assert ax.has_data() and not other.has_data() and plt.get_fignums() == [figure.number]
    assert dict(mpl.rcParams) == before
    assert style.WARNING_TAG in notes(ax) and "The data cannot tell." in notes(ax)


def test_a_sound_fit_has_no_warning(shaft_mle):
    assert "arning" not in notes(br.plots.probability(shaft_mle))


def test_a_fit_that_has_been_used_is_still_thinned(shaft_bayes, monkeypatch):
    draws = shaft_bayes.life({"torque": 1066}).draws
    monkeypatch.setattr(type(shaft_bayes.model), "sampler", SamplerSettings(cost=30))
    assert specimens.for_drawing(shaft_bayes).life({"torque": 1066}).draws == 400
    assert shaft_bayes.life({"torque": 1066}).draws == draws > 400


def named(shaft, stress, time):
    data = shaft[1]
    data = br.LifeData.from_arrays(
        data.lower, data.failed, columns={stress: data.numbers("torque")}, time_name=time
    )
    return br.models.AcceleratedLife("weibull", stress).fit_mle(data)


@pytest.mark.parametrize("name", ["probability", "life_stress", "residuals", "compared_curves", "intervals"])
def test_users_text_is_not_read_as_a_formula(shaft, name):
    stress, time = r"_$\oops{$", "$a$ <&>"
    shown = words(draw(name, named(shaft, stress, time), {stress: 1066}))
    assert stress in shown and (time in shown or name == "residuals")
    assert name != "probability" or f"{stress} = 3,200" in shown


@given(st.text(r"$\_a{ ", max_size=12))
def test_plain_text_is_never_mathematics_nor_hidden(text):
    made = style.plain(text)
    assert not is_math_text(made) and not made.startswith("_")
    assert made.replace(r"\$", "$").lstrip("\u200b") == text


def test_korean_names_have_their_glyphs(shaft):
    if not set(style.fonts()) & set(style.CJK_FONTS):
        pytest.skip("no Korean font is installed")
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        for name in ("probability", "life_stress", "intervals"):
            ax = draw(name, named(shaft, "토크", "수명"), {"토크": 1066})
            ax.figure.canvas.draw()
            assert "수명" in ax.get_xlabel() + ax.get_ylabel()


def test_100_000_rows_are_thinned_but_keep_their_extremes():
    rng = np.random.default_rng(5)
    stress = rng.choice([1.0, 2.0], 100_000)
    life = stress**-3 * rng.weibull(2, stress.size)
    fit = br.models.AcceleratedLife("weibull", "s").fit_mle(
        br.LifeData.from_arrays(life, columns={"s": stress})
    )
    for plot, axis in ((br.plots.probability, 0), (br.plots.life_stress, 1)):
        ax = plot(fit)
        shown = marks(ax, "failed")[axis]
        assert len(shown) <= 3000 and (shown.min(), shown.max()) == (life.min(), life.max())
        assert "Only some" in notes(ax)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda bayes, mle: br.plots.probability(mle.data), "result of model.fit"),
        (lambda bayes, mle: br.plots.probability(mle, {"torque": [1, 2]}), "one condition"),
        (lambda bayes, mle: br.plots.life_stress(mle, {"torq": 1}), "Did you mean 'torque'"),
        (lambda bayes, mle: br.plots.life_stress(mle, p=10), "fraction failed"),
        (lambda bayes, mle: br.plots.life_stress(mle, p=[]), "at least one"),
        (lambda bayes, mle: br.plots.life_stress(bayes, method="wald"), "credible"),
        (lambda bayes, mle: br.plots.psn(mle, lengths=[100]), "a stress and a length"),
        (lambda bayes, mle: br.plots.psn(br.models.AcceleratedLife().fit_mle(mle.data)), "no stress"),
        (lambda bayes, mle: br.plots.length_factor(mle), "no length"),
        (lambda bayes, mle: br.plots.prior_posterior(mle), "Only a Bayesian"),
        (lambda bayes, mle: br.plots.prior_posterior(bayes, "shap"), "Did you mean 'shape'"),
        (lambda bayes, mle: br.plots.prior_predictive(mle), "needs priors"),
        (lambda bayes, mle: br.plots.compared_curves([]), "no fit"),
    ],
)
def test_a_wrong_request_says_why(shaft_bayes, shaft_mle, call, message):
    with pytest.raises(br.InputError, match=message):
        call(shaft_bayes, shaft_mle)


def test_matplotlib_is_not_loaded_until_a_plot_is_asked_for():
    code = (
        "import sys, bayesrel as br; br.decisions, br.compare_models; sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
