"""Impact coefficients by fuzzy AHP: from experts' judgments to weights, and from ratings to a figure for each site."""

from hinterland.impacts.coefficients import Assessment, assess

__all__ = ["Assessment", "assess"]
