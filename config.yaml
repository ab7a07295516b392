# The paper's study. docs/reference/study.md describes every key; workflow/schemas/ checks them.
name: paper
output: results/paper

seeds: 30 # independent runs, with the seeds 1 to 30
seeds_per_job: auto # a few minutes of work per job; 1 gives a job per run

budget: 500 # evaluations per run
protocol: paper # four baselines begin with 11D - 1 points, and a batch is never cut

# The tables' columns. The others are tested against tsdea.
algorithms: [ab-saea, edn-armoea, csea, k-rvea, cps-moea, tsdea]

# A problem runs at each M for which it is listed here. `problems: [...]` picks some of them.
n_var: [20, 50, 100]
groups:
  - name: two objectives
    n_obj: [2]
    problems: [DTLZ1, DTLZ2, DTLZ3, DTLZ4, DTLZ5, DTLZ6, DTLZ7, ZDT1, ZDT2, ZDT3, ZDT4, ZDT6]
  - name: three objectives
    n_obj: [3]
    problems:
      [DTLZ1, DTLZ2, DTLZ3, DTLZ4, DTLZ5, DTLZ6, DTLZ7, WFG1, WFG2, WFG3, WFG4, WFG5, WFG6, WFG7, WFG8, WFG9]

# What the default target builds and the report shows.
targets:
  - scores
  - fidelity
  - table1
  - table2
  - supplementary_table1
  - supplementary_table2
  - supplementary_table3
  - stage_ablation
  - figure3
  - figure4
  - figure5
  - figure6
  - figure7
