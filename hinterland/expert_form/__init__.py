"""The experts' form: what it asks, and the page that asks it. `schemas/answers.py` takes what comes back."""
