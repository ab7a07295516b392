# The paper's 84 instances with the same terms for all: 100 initial points and exactly 500 evaluations.
seeds: 30
budget: 500
protocol: equal-budget
algorithms: [lhs, ab-saea, edn-armoea, csea, k-rvea, cps-moea, mcea-d, saea-dbll, adsapso, piea, tsdea-plus, tsdea]
reference: tsdea

# Surrogate-assisted methods of 2021 or later, as ddmtolab implements them: not their authors' code. They were chosen by
# cost, before any score was seen. A run of PIEA takes 80 seconds on average, one of the others under a minute,
# and one of KTA2, REMO or DISK an estimated 20 to 40 minutes.
# MCEA/D starts from its lattice of weights, which has 91 points for three objectives.
# Where ddmtolab is not installed they keep to their reused runs, and every table says so.
custom_algorithms:
  mcea-d: {base: mcea-d, most_seeds: 5, optional: true}
  saea-dbll: {base: saea-dbll, most_seeds: 5, optional: true}
  adsapso: {base: adsapso, most_seeds: 5, optional: true}
  piea: {base: piea, most_seeds: 5, optional: true}

targets: [scores, ranks, convergence, comparison, table1, table2, supplementary_table1, supplementary_table2]
