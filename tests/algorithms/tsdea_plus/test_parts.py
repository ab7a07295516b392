"""Each of the search's parts can be replaced alone."""

import numpy as np
import pytest
from scipy.stats import norm

import tsdea
from tsdea.algorithms.base import Task
from tsdea.algorithms.tsdea_plus.acquisition import Acquisition
from tsdea.algorithms.tsdea_plus.domain import Domain
from tsdea.algorithms.tsdea_plus.generators.base import Generator
from tsdea.algorithms.tsdea_plus.scaling import Scale
from tsdea.algorithms.tsdea_plus.search import TsdeaPlus
from tsdea.models.covariance import Features
from tsdea.models.exact import ExactModel

BEST = np.array([0.123, 0.789])


def least(algorithm, function, budget, limits=None):
    spec = tsdea.Spec([tsdea.Real("a", 0, 1), tsdea.Real("b", 0, 1)], ["y"], limits or {})
    result = tsdea.minimize(
        lambda p: function(np.array([p["a"], p["b"]])), algorithm, spec=spec, budget=budget
    )
    return result.pareto_f.min()


def test_an_acquisition_on_the_exact_variance():
    variances = []

    class ExpectedImprovement(Acquisition):
        def scores(self, candidates, front):
            mean, variance = self.land.model.predict(candidates.z)
            variances.append(variance)
            u = (front.min() - mean) / np.sqrt(variance)
            return (np.sqrt(variance) * (u * norm.cdf(u) + norm.pdf(u)))[:, 0]

    class Exact(TsdeaPlus):
        def start(self):
            super().start()
            self.acquisition = ExpectedImprovement(self.land)
            del self.portfolio.generators[3:]  # they would find the optimum without these models

        def objective_model(self):
            return self.limit_model(1)

        def limit_model(self, count):
            return ExactModel(Features(np.arange(2), np.ones(2, bool)))

    # The limit keeps `a` 0.2 from its best value.
    assert least(Exact, lambda x: [((x - BEST) ** 2).sum(), x[0]], 24, {"g": (0.323, None)}) < 0.2**2 + 1e-3
    assert len(variances) > 8


def test_a_new_generator_gets_picks_and_learns_which_results_are_its_own():
    own_results = []

    class Oracle(Generator):
        reserved = 0.25

        def plan(self, breeder):
            self.pool = self.land.rate(BEST + self.rng.normal(0, 0.004, (20, 2)))

        def learn(self, feedback, *, own):
            own_results.extend([feedback.z] * own)

    class Advised(TsdeaPlus):
        def start(self):
            super().start()
            self.portfolio.generators.insert(0, Oracle(self.land))

    def needle(x):
        return [-float(np.abs(x - BEST).max() < 0.02)]

    assert (least(Advised, needle, 16), least(TsdeaPlus, needle, 16)) == (-1, 0)
    assert own_results and np.abs(own_results - BEST).max() < 0.02


def test_each_of_a_hundred_thousand_values_has_a_code_of_its_own():
    domain = Domain(Task(1, 1, 10, levels=(100_000,), choices=(0,)))
    assert len(np.unique(domain.codes[0] @ 2 ** np.arange(domain.width))) == 100_000


def test_the_scale_of_the_objectives_can_be_undone():
    f = np.random.default_rng(1).lognormal(0, 4, (30, 2)) - 5
    scale = Scale(f, np.ones(30, bool), f)
    assert (f > scale.low + scale.fence).any()
    assert scale.inverse(scale(f)) == pytest.approx(f)
