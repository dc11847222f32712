"""Searches for the best dry-port design, by Benders decomposition or by solving the extensive form.

Start with `methods.best_design`, which chooses between the two. Both build on `search`, and both cost a design with the
linear program in `recourse`. `prepare` does the work that all cases share.
"""
