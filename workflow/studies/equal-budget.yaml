# The paper's 84 instances with the same terms for all: 100 initial points and exactly 500 evaluations.
seeds: 30
budget: 500
protocol: equal-budget
algorithms: [lhs, ab-saea, edn-armoea, csea, k-rvea, cps-moea, tsdea-plus, tsdea]
settings: {tsdea-plus: {initial_size: 100}}  # by itself it would take fewer
reference: tsdea
targets: [scores, ranks, convergence, comparison, table1, table2, supplementary_table1, supplementary_table2]
