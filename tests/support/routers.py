"""Makes the tree take a way of routing that it would take only on other sizes of study."""

from hinterland.dry_ports.algorithms import benders, sifting
from hinterland.solving import benders_tree, gub_router

ROUTERS = ["groups", "clusters", "whole"]


def route_by(monkeypatch, router):
    if router != "groups":
        monkeypatch.setattr(gub_router, "MOST_SHARED_ROWS", -1)
    if router == "clusters":
        monkeypatch.setattr(benders_tree, "MANY_CHOICES", 0)


def sift_everything(monkeypatch):
    """However narrow the program, from so few columns that others have to join, and with cuts between designs."""
    monkeypatch.setattr(benders, "EARLY_DESIGNS", 1)
    monkeypatch.setattr(benders, "WIDE_GAP", 0)
    monkeypatch.setattr(sifting, "FEWEST_COLUMNS", 0)
    monkeypatch.setattr(sifting, "FIRST_CHOICES", 0)
    monkeypatch.setattr(sifting, "ALL_AT_ONCE", 3)
