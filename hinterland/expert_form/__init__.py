"""The experts' form: what it asks, and the page that asks it.

`hinterland/inputs/checks/expert_answers.py` takes what comes back.
"""
