# A compression spring for a load of 400 N: light, against soft.
#   tsdea run problem.yaml --log evaluations.csv --workers 4 --asynchronous
#   tsdea front problem.yaml --log evaluations.csv --plot front.png
variables:
  - {name: wire, lower: 1, upper: 10, scale: log}       # its diameter in mm
  - {name: diameter, lower: 10, upper: 80}              # of the coils, in mm
  - {name: coils, type: integer, lower: 3, upper: 30}
  - {name: material, type: choice, values: [music wire, stainless, titanium]}
  - {name: load, lower: 400, upper: 400}                # in N; equal bounds fix a variable
objectives:
  - {name: mass}                      # g
  - {name: travel, goal: maximize}    # mm under the load
constraints:                          # only the simulator knows these
  - {name: stress_share, upper: 1}    # of what the material bears
  - {name: surge, lower: 50}          # its own frequency in Hz
rules:                                # these need no simulation
  - 4 <= diameter / wire <= 12        # it can be wound
  - (coils + 2) * wire <= 80          # it fits when pressed solid
command: [python3, simulate.py]
budget: 32
seed: 1
