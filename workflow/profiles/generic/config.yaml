# PBS and Torque. For a scheduler that has no profile here, copy this folder and change the commands.
# See docs/clusters.md.
executor: cluster-generic
# The Snakefile sets the two variables. They name Python and tsdea/study/execute/cluster.py.
cluster-generic-submit-cmd: >-
  "$TSDEA_PYTHON" -I "$TSDEA_CLUSTER" submit
  --ask 'qstat -f'
  --ended '^\s*job_state = [CFX]|^qstat: .*(Unknown Job|has finished)|^exit status 153'
  -- qsub -V -N tsdea -j oe -o scheduler.log -l walltime=00:{resources.runtime}:00,mem={resources.mem_mb}mb
cluster-generic-status-cmd: >-
  "$TSDEA_PYTHON" -I "$TSDEA_CLUSTER" status
  --ask 'qstat -f'
  --ended '^\s*job_state = [CFX]|^qstat: .*(Unknown Job|has finished)|^exit status 153'
cluster-generic-cancel-cmd: qdel
jobs: 100
retries: 2
keep-going: true
show-failed-logs: true
latency-wait: 60
local-cores: 2 # for tables and figures, which are made where Snakemake runs
