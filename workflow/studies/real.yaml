# Engineering problems. The five that are kept out are never used to tune tsdea-plus.
seeds: 5
budget: 500
protocol: equal-budget
algorithms: [lhs, tsdea-plus]
reference: tsdea-plus

groups:
  - name: tuned on
    problems: [truss, water-network]  # to come: antenna, cantilever, coating, controller, lake, pipe-sizes, rover, sheet
  - name: kept out
    problems: [wind-farm]  # to come: dispatch, filter, production-line, reservoirs

targets: [scores, ranks, convergence, indicators]
