"""Makes the tree take a way of routing that it would take only on other sizes of study."""

from hinterland.solving import grouped, tree

ROUTERS = ["groups", "clusters", "whole"]


def route_by(monkeypatch, router):
    if router != "groups":
        monkeypatch.setattr(grouped, "MOST_SHARED_ROWS", -1)
    if router == "clusters":
        monkeypatch.setattr(tree, "MANY_CHOICES", 0)
