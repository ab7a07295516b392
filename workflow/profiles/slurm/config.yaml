# SLURM, through Snakemake's executor plugin. See docs/clusters.md.
# Each job asks for one core, and for time and memory from workflow/costs.csv; a retry asks for more.
executor: slurm
jobs: 100
retries: 2
keep-going: true
show-failed-logs: true
latency-wait: 60
local-cores: 2 # for tables and figures, which are made where Snakemake runs

# If your site needs them:
# default-resources:
#   slurm_account: my-account
#   slurm_partition: my-partition
