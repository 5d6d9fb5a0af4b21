"""Fits that R 4.2.2 made of one small study, with geepack 1.3.9 and survival 3.5.3."""
import re

import numpy as np
import pytest

from support import program
from support.cohorts import Cohort, sample_name


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """60 families of two parents and up to three children. RandomState never changes its draws."""
    folder = tmp_path_factory.mktemp("study")
    rng = np.random.RandomState(7)
    size = np.resize([2, 3, 4, 5], 60)
    family, role = np.repeat(np.arange(60), size), np.concatenate([np.arange(k) for k in size])
    n = len(family)
    age, g = np.round(rng.normal(size=n), 3), rng.binomial(1, 0.15, n)
    y = np.round(0.5 * age + 0.5 * g + 0.7 * rng.normal(size=60)[family] + rng.normal(size=n), 3)
    cohort = Cohort(folder, {"gene": g[:, None]}, dict(
        family=family, role=role, g=g, age=age, y=y, ill=1 * (y > 0.5),
        time=np.ceil(5 * np.exp(-y / 2)), event=rng.binomial(1, 0.6, n)))
    (folder / "study.fam").write_text("".join(
        f"{f} {sample_name(i)} {sample_name(i - r) if r > 1 else 0} "
        f"{sample_name(i - r + 1) if r > 1 else 0} 0 0\n"
        for i, (f, r) in enumerate(zip(family, role))))
    return cohort


def fit(study, **options):
    """The estimates and then their standard errors, the score statistic of g, and the messages."""
    done = program.run("scan",
                       **study.options(covariates="age", max_maf=0.5, tests="burden", **options))
    rows = program.table(study.out, "coefficients")
    return ([row[column] for column in ("beta", "se") for row in rows],
            program.table(study.out)[0]["statistic"], done.stderr)


def test_probit(study):
    """glm(ill ~ age, binomial("probit")), and anova(test = "Rao") for adding g."""
    numbers, statistic, _ = fit(study, trait="ill", model="probit")
    assert numbers == pytest.approx([-0.39127320, 0.35759404, 0.0910954314, 0.0953796923], rel=1e-6)
    assert statistic == pytest.approx(7.38459132, rel=1e-6)


@pytest.mark.parametrize("calibration, expected", [
    ("none", [0.3036325219, 0.0845284762, 6.63587383]),
    ("auto", [0.3179800148, 0.0841730995, 7.46564713])])
def test_cox(study, calibration, expected):
    """coxph(Surv(time, event) ~ age) with Breslow's ties and Efron's, and the score test of g."""
    numbers, statistic, _ = fit(study, trait="time", model="cox", event="event",
                                calibration=calibration)
    assert [*numbers[1::2], statistic] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("trait, correlation, expected, alpha", [
    ("y", "independent", [-0.0335904744, 0.461718411, 0.121908951, 0.0829181112], 0),
    ("y", "exchangeable", [-0.0361251188, 0.45622811, 0.12187014, 0.0728523247], 0.378023305),
    ("y", "kinship", [-0.0304920573, 0.460101638, 0.126184483, 0.0861845228], 0.655229621),
    ("ill", "independent", [-0.632697423, 0.581287118, 0.200601915, 0.132973638], 0),
    ("ill", "exchangeable", [-0.653590505, 0.555765391, 0.19448222, 0.122937214], 0.285874106),
    ("ill", "kinship", [-0.642682686, 0.532251095, 0.196677471, 0.131679691], 0.526137499)])
def test_gee(study, trait, correlation, expected, alpha):
    """geeglm(trait ~ age, id = family). For kinship, `zcor` is twice the kinship of each pair."""
    numbers, _, messages = fit(study, trait=trait, model="gee", family="family",
                               correlation=correlation, pedigree=study.folder / "study.fam")
    assert numbers == pytest.approx(expected, rel=1e-6)
    assert float(re.search(r"working correlation (\S+)", messages)[1]) == pytest.approx(alpha,
                                                                                        rel=1e-5)
