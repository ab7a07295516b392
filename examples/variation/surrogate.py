"""TSDEA with another surrogate: scikit-learn's kernel ridge regression, on standardised objectives."""

from sklearn.compose import TransformedTargetRegressor
from sklearn.kernel_ridge import KernelRidge
from sklearn.preprocessing import StandardScaler

import tsdea


class Ridge(tsdea.get_algorithm("tsdea")):
    defaults = {"smoothing": 1e-3}

    def surrogate(self, x, f):
        ridge = KernelRidge(alpha=self.settings.smoothing, kernel="rbf")
        return TransformedTargetRegressor(ridge, transformer=StandardScaler()).fit(x, f)
