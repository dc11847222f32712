"""One presenter for each model, named as its section of study.toml."""
