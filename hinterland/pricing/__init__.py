"""The pricing model works out what marking down the price of ageing stock does to revenue and waste."""

from hinterland.core.model import Model
from hinterland.pricing.audit import PricingAudit
from hinterland.pricing.cases import cases, solve
from hinterland.pricing.problem import build_problem

MODEL = Model("pricing", build_problem, cases, solve, PricingAudit)
