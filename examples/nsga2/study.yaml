# The paper's Tables 1 and 2 with NSGA-II as one more column. Only NSGA-II runs. With pymoo installed:
#     tsdea reproduce --study examples/nsga2/study.yaml --cores 2
name: nsga2
reuse: shipped
algorithms: [ab-saea, edn-armoea, csea, k-rvea, cps-moea, nsga2, tsdea]
reference: tsdea

custom_algorithms:
  nsga2:
    function: nsga2:run # nsga2.py, beside this file
    label: NSGA-II
    settings: {population: 20}
    requires: [pymoo]
    seconds: 0.15

targets: [scores, table1, table2, ranks]
