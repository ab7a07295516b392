# Small problems that other people wrote, with the budget of a laboratory, against Bayesian optimisers.
# `make outside` installs the packages that have them.
seeds: 10
budget: 50
protocol: equal-budget
initial_size: own # each starts from the first sample that it has by default
algorithms: [lhs, tpe, gp, qlognehvi, tsdea-plus]
reference: tsdea-plus

custom_algorithms:
  tpe: {base: tpe, optional: true, seconds: 2}
  gp: {base: gp, optional: true, seconds: 30, most_seeds: 3}
  qlognehvi: # minutes a run, so only on the problems that are kept out
    base: qlognehvi
    optional: true
    seconds: 200
    most_seeds: 3
    problems:
      [bocode:Penicillin, pymoo:welded_beam, bocode:SpeedReducer, pymoo:dtlz7, sb-arch-opt:CarsideHCLess,
       coco:bbob-biobj_f04_i03_d10]
  # For the ablation; name it in `algorithms` to run it.
  no-expected-gain: {base: tsdea-plus, label: no expected gain, settings: {without: expected-gain}}

stored_fronts: true # pymoo downloads some of its own, and does not scale them
n_var: [6] # for DTLZ2 and WFG4; a problem of one size keeps it

# Both halves were chosen before any optimiser ran in this study. Those that are kept out are never used to tune
# tsdea-plus. Without a `batch_size`, each algorithm has its own: the peers propose one point at a time.
groups:
  - name: tuned on
    problems: [pymoo:dtlz2, pymoo:truss2d, coco:bbob-biobj_f12_i02_d05, sb-arch-opt:Mueller01]
  - name: tuned on
    problems: [pymoo:osy]
    batch_size: 4
  - name: tuned on
    problems: [pymoo:wfg4]
    n_obj: [3]
    batch_size: 8
  - name: kept out
    problems: [bocode:Penicillin, pymoo:welded_beam, bocode:SpeedReducer]
  - name: kept out
    problems: [pymoo:dtlz7]
    n_var: [5]
    batch_size: 4
  - name: kept out
    problems: [sb-arch-opt:CarsideHCLess]
    batch_size: 5
  - name: kept out
    problems: [coco:bbob-biobj_f04_i03_d10]
    batch_size: 8

milestones: [5, 10]
targets: [scores, milestones]
