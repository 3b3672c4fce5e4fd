"""What to say to a keyword that is no option, which is often another solver's."""

from collections.abc import Collection

from fixbound.inputs.spelling import nearest
from fixbound.settings import Settings

#: Our names, each with what other solvers call it, in lower case and without underscores.
SYNONYMS = {
    "time_limit": "timeout timelimit maxtime maxseconds seconds time tmlim",
    "node_limit": "nodelimit maxnodes maxiter",
    "gap": "mipgap miprelgap relgap gaprel ratiogap tol rtol tolerance",
    "threads": "njobs workers numworkers numthreads nthreads cores",
    "seed": "randomstate randomseed rng",
    "verbose": "disp display tee msg log outputflag",
    "x0": "start warmstart initialstate initialstates",
    "lower": "lb xl",
    "upper": "ub xu",
    "lower and upper": "bounds",
    "integer": "integrality integers",
    "maximize": "sense minimize minimise",
    "constraints": "a b aeq beq aub bub g h",
}
#: The arguments that describe a problem, and what takes them.
OF_THE_PROBLEM = {
    **dict.fromkeys(
        ["lower", "upper", "lower and upper", "binary"], "solve_qp, solve_boxqp and Problem"
    ),
    "integer": "solve_qp and Problem",
    **dict.fromkeys(
        ["maximize", "offset"], "Problem and the solve_ functions other than solve_maxcut"
    ),
    "constraints": "Problem and the solve_ functions, as (A, lower, upper) or a LinearConstraint",
    "weight": "solve_maxcut and Problem.maxcut",
    "names": "Problem",
}


def our_name(name: str) -> str | None:
    """What another solver's option is called here."""
    plain = name.lower().replace("_", "").replace("-", "")
    return next((ours for ours, theirs in SYNONYMS.items() if plain in theirs.split()), None)


def complaint(name: str, options: Collection[str]) -> str:
    """Why ``name`` is refused, and what was probably meant."""
    refusal = f"there is no option {name}"
    if name in Settings.__dataclass_fields__:
        return f"{refusal}; pass settings=Settings({name}=...)"
    if name == "options":
        return f"{refusal}; pass each option as a keyword of its own"
    if name in OF_THE_PROBLEM:
        return f"{refusal} here; it is taken by {OF_THE_PROBLEM[name]}"
    meant = our_name(name) or nearest(name, [*options, *OF_THE_PROBLEM])
    if meant is None:
        return refusal
    takers = f" That is taken by {OF_THE_PROBLEM[meant]}." if meant in OF_THE_PROBLEM else ""
    return f"{refusal}; did you mean {meant}?{takers}"
