# Grid Engine. UNTRIED: written from its manual, and tested only with a scripted scheduler. See docs/clusters.md.
executor: cluster-generic
# The Snakefile sets the two variables. They name Python and tsdea/study/execute/cluster.py.
cluster-generic-submit-cmd: >-
  "$TSDEA_PYTHON" -I "$TSDEA_CLUSTER" submit
  --ask 'qstat -j'
  --ended '^Following jobs do not exist|^error reason'
  -- qsub -terse -V -cwd -S /bin/sh -N tsdea -j y -o scheduler.log
  -l h_rt=0:{resources.runtime}:0,mem_free={resources.mem_mb}M
cluster-generic-status-cmd: >-
  "$TSDEA_PYTHON" -I "$TSDEA_CLUSTER" status
  --ask 'qstat -j'
  --ended '^Following jobs do not exist|^error reason'
cluster-generic-cancel-cmd: qdel
jobs: 100
retries: 2
keep-going: true
show-failed-logs: true
latency-wait: 60
local-cores: 2 # for tables and figures, which are made where Snakemake runs
