"""Holds what the models share: the `Model` interface, lanes, periods, opening rules and the audit ledger."""
