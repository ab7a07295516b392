# A light, stiff cantilever arm that does not sway too slowly. It needs CalculiX (Debian: calculix-ccx).
variables:
  - {name: width, lower: 10, upper: 40}
  - {name: inner_height, lower: 20, upper: 80}
  - {name: outer_height, lower: 15, upper: 80}
  - {name: alloy, type: choice, values: [steel, aluminium]}
objectives:
  - {name: mass_t}
  - {name: deflection_mm}
constraints:
  - {name: frequency_hz, lower: 20}
rules:
  - outer_height <= inner_height
command: [ccx, job]
folder:
  templates: [job.inp]
  copy: [mesh.inp]
  keep: failed
outputs:
  mass_t: {file: job.dat, pattern: 'total mass for set ARM.*\s+(\S+)'}
  deflection_mm: {file: job.dat, pattern: 'displacements .* set TIP.*\s+17\s+\S+\s+\S+\s+(\S+)'}
  frequency_hz: {file: job.dat, pattern: 'CYCLES/TIME.*\s+1\s+\S+\s+\S+\s+(\S+)'}
budget: 60
batch_size: 4
# On a cluster, add these:
# queue: {kind: slurm, options: [--time=5]}
# retries: 2
