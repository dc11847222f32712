"""What the models share to get an optimum: the solver adapter, goals, the tree search and fronts."""
