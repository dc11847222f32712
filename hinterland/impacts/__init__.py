"""Computes each site's impact coefficients by the fuzzy analytic hierarchy process (AHP).

Experts' pairwise judgments give the criteria their weights, and a site's ratings on those criteria give its
coefficient.
"""

from hinterland.impacts.coefficients import Assessment, assess

__all__ = ["Assessment", "assess"]
