# Thin feasible regions, searched in batches of 8. These four of pymoo's MW problems were chosen before any optimiser
# ran in this study, and are never used to tune tsdea-plus.
seeds: 10
budget: 100
protocol: equal-budget
initial_size: own # each starts from the first sample that it has by default
algorithms: [lhs, qlognehvi, tsdea-plus]
reference: tsdea-plus

custom_algorithms:
  # A run takes minutes, and on MW11 over half an hour.
  qlognehvi: {base: qlognehvi, optional: true, seconds: 400, most_seeds: 1, problems: [pymoo:mw2, pymoo:mw5, pymoo:mw7]}

stored_fronts: true # pymoo downloads some of its own
n_var: [8]
groups:
  - name: kept out
    problems: [pymoo:mw2, pymoo:mw5, pymoo:mw7, pymoo:mw11]
    batch_size: 8

indicator: hypervolume
milestones: [5, 10]
targets: [scores, milestones]
