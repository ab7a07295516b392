# Two variations of TSDEA beside the paper's six algorithms, all with the same budget. Only the two are run.
#   pip install scikit-learn
#   tsdea reproduce --study examples/variation/study.yaml --cores 2
name: variation
protocol: equal-budget
reuse: shipped
seeds: 10
n_var: [20]
algorithms: [ab-saea, edn-armoea, csea, k-rvea, cps-moea, farthest, ridge, tsdea]
custom_algorithms:
  farthest: {base: "infill:Farthest", label: Farthest, seconds: 0.5}
  ridge: {base: "surrogate:Ridge", label: Ridge, requires: [sklearn], seconds: 1}
targets: [table1, table2, ranks]
