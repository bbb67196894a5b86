"""What `freeze.py` pins: runs, each an algorithm, an instance and the options of `solve`."""

ONE_OBJECTIVE = [
    ("ta021", {}),
    ("40x8 large", {}),
    ("30x6 decimal", {}),
    ("30x6", {"objective": "flow-time"}),
    ("30x6 release", {"objective": "weighted-flow-time"}),
    ("30x6", {"objective": "tardiness"}),
    ("30x6 large skips", {"objective": "weighted-tardiness"}),
    ("30x6", {"objective": "max-tardiness"}),
    ("30x6", {"objective": "tardy-jobs"}),
    ("30x6 release", {}),
    ("30x6 skips", {}),
    ("30x6 setups", {}),
    ("30x6 release families", {"objective": "tardiness"}),
    ("30x6", {"flow": "blocking"}),
    ("30x6 setups", {"objective": "flow-time", "flow": "blocking"}),
    ("60x12", {"flow": "no-wait"}),
    ("30x6 release", {"objective": "tardiness", "flow": "no-wait"}),
    ("orders", {"objective": "weighted-tardiness"}),
]
PARALLEL = [
    ("24x3 parallel", {}),
    ("20x3 parallel families", {}),
    ("20x3 parallel release skips", {"objective": "flow-time"}),
    ("16x6 parallel setups", {"objective": "tardiness"}),
]
FRONTS = [
    ("ta011", {"objective": "makespan,flow-time"}),
    ("24x4 setups", {"objective": "tardiness,makespan,max-tardiness", "flow": "blocking"}),
    ("18x3 parallel", {"objective": "makespan,tardy-jobs"}),
    ("7x4", {"objective": "flow-time,tardiness"}),
    ("orders", {"objective": "makespan,weighted-tardiness"}),
]
# Each algorithm has its generations.
FOR_ANY_PROBLEM = {
    "de": 30,
    "jade:init=neh": 30,
    "sade:learning_period=5": 30,
    "pso": 30,
    "ga": 30,
    "shade": 20,
    "own:Forgetful": 20,
    "own:Swaps": 20,
    "own:Dominance": 20,
    "hybrid": 8,
    "hybrid:revision=2": 14,
}
FOR_ONE_OBJECTIVE = {
    "de:population=6,local_search=insertion,local_search_period=2": 4,
    "neh": 0,
    "neh:ties=idle": 0,
    "ig": 12,
    "ig:d=2,partial=true,ties=idle": 6,
}
SWITCHES = ["neh", "gap", "walpha", "taper", "priced", "exact", "greedy", "adaptive"]


def _each(algorithms, problems):
    return [
        (algorithm, instance, problem | {"generations": generations})
        for algorithm, generations in algorithms.items()
        for instance, problem in problems
    ]


CASES = [
    *_each(FOR_ANY_PROBLEM, ONE_OBJECTIVE + PARALLEL + FRONTS),
    *_each(FOR_ONE_OBJECTIVE, ONE_OBJECTIVE + PARALLEL),
    *_each({"beam": 6}, ONE_OBJECTIVE),
    *_each({"beam:guide=priced": 7, "exact": 3}, ONE_OBJECTIVE[:3]),
    *_each({f"hybrid:revision=2,{name}=false": 14 for name in SWITCHES}, [("ta041", {})]),
    # The hybrid's constants show only in long runs, in proofs, and at some sizes.
    ("hybrid:revision=2", "ta051", {"generations": 70}),
    ("hybrid:revision=2", "ta081", {"generations": 40}),
    ("hybrid:revision=2", "ta111", {"generations": 25}),
    ("hybrid:revision=2", "ta017", {}),
    ("hybrid:revision=2", "ta022", {"generations": 45}),
    ("hybrid:revision=2", "24x12", {"generations": 50}),
    ("hybrid:revision=2", "50x10 correlated", {"generations": 30}),
    ("hybrid:revision=2", "ta031", {"generations": 20, "start": list(range(49, -1, -1))}),
    ("hybrid:revision=2", "ta041", {"evaluations": 2_000_000}),
    ("hybrid:revision=2", "ta031", {"objective": "flow-time", "generations": 40}),
    ("hybrid:revision=2", "ta041", {"flow": "blocking", "generations": 45}),
    ("hybrid:revision=2", "ta081", {"flow": "no-wait", "generations": 30}),
    ("hybrid:revision=2", "11x5", {"objective": "tardiness"}),
    ("hybrid:revision=2", "80x6 release", {"objective": "max-tardiness", "generations": 30}),
    ("hybrid:revision=2", "20x5 parallel", {"generations": 35}),
    ("hybrid:revision=2", "20x3 parallel", {"objective": "flow-time", "generations": 30}),
    ("hybrid:revision=2", "600x5 parallel families", {"generations": 4}),
    ("hybrid:revision=2", "1500x10", {"objective": "flow-time", "generations": 3}),
    ("hybrid:revision=2", "1700x40", {"generations": 12}),
    ("hybrid:revision=2", "150x5", {"objective": "max-tardiness", "generations": 30}),
    ("hybrid:revision=2", "120x8 skips", {"generations": 30}),
    ("hybrid:revision=2", "9x4", {"objective": "makespan,flow-time", "generations": 4}),
    ("hybrid:revision=2", "500x6 parallel", {"generations": 20}),
    ("hybrid:revision=2", "31x15", {"generations": 45}),
    ("hybrid:revision=2", "ta047", {"generations": 55}),
    ("hybrid:revision=2", "ta042", {"generations": 75}),
    ("hybrid:population=3", "ta041", {"generations": 100}),
    ("hybrid:population=3,gap=false,walpha=false,taper=false", "ta081", {"generations": 130}),
    ("hybrid:population=4", "ta021", {"objective": "flow-time", "generations": 45}),
    ("exact", "ta011", {}),
    ("exact", "ta017", {"generations": 20}),
    ("beam", "10x4 setups", {"objective": "flow-time"}),
    ("ig", "40x3 parallel families", {"generations": 2}),
    ("ig", "30x6", {"objective": "flow-time", "evaluations": 50_000}),
    ("pso:c1=1.5,w=0.7,repair=random", "ta031", {"evaluations": 2999}),
    ("ga:population=9", "ta011", {"generations": 40, "start": list(range(20))}),
]
