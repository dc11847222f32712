"""Solves the linear and mixed-integer programs that the models formulate.

Every model compiles its Pyomo formulation to arrays with `hinterland.solving.program`, and reaches the HiGHS solver
through `hinterland.solving.highs`. Start with those two.

The depot and supply-chain models also share their algorithms. Read `hinterland.solving.goals` first: it defines a goal,
and the interface of an optimiser. There are two optimisers, and `hinterland.solving.fronts` traces Pareto fronts with
either. `hinterland.solving.direct` hands the whole program to HiGHS. `hinterland.solving.benders_tree` uses Benders
decomposition, whose main parts are:

- `hinterland.solving.branch_and_cut`, the branch-and-cut search over the sites to open;
- `hinterland.solving.lp_master`, the master problem;
- `hinterland.solving.benders_subproblem`, the subproblem and the cuts that it gives.

The code uses a few words throughout. A *switch* is a binary column that opens a site. A *design* gives a value to every
switch. To *route* a design is to find its best flows, and a *plan* is a design together with its flows. A *measure* is
one of the model's objectives, such as cost. A row's *sides* are its lower and upper bounds, and its *price* is its dual
value. docs/methods/designs.md gives an overview of the algorithms.
"""
