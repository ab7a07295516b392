# A 21-element low-pass filter: little loss up to 1 MHz, against much rejection from 1.4 MHz.
#   tsdea run problem.yaml --log evaluations.csv --workers 2 --timeout 60
#   tsdea front problem.yaml --log evaluations.csv --plot front.png
variables:  # shunt capacitors in nF, series inductors in µH
  - {name: C1, lower: 1, upper: 8}
  - {name: L1, lower: 2.5, upper: 20}
  - {name: C2, lower: 1, upper: 8}
  - {name: L2, lower: 2.5, upper: 20}
  - {name: C3, lower: 1, upper: 8}
  - {name: L3, lower: 2.5, upper: 20}
  - {name: C4, lower: 1, upper: 8}
  - {name: L4, lower: 2.5, upper: 20}
  - {name: C5, lower: 1, upper: 8}
  - {name: L5, lower: 2.5, upper: 20}
  - {name: C6, lower: 1, upper: 8}
  - {name: L6, lower: 2.5, upper: 20}
  - {name: C7, lower: 1, upper: 8}
  - {name: L7, lower: 2.5, upper: 20}
  - {name: C8, lower: 1, upper: 8}
  - {name: L8, lower: 2.5, upper: 20}
  - {name: C9, lower: 1, upper: 8}
  - {name: L9, lower: 2.5, upper: 20}
  - {name: C10, lower: 1, upper: 8}
  - {name: L10, lower: 2.5, upper: 20}
  - {name: C11, lower: 1, upper: 8}
objectives:
  - {name: passband_loss_db, goal: minimize}       # the worst, from 10 kHz to 1 MHz
  - {name: stopband_rejection_db, goal: maximize}  # the least, from 1.4 to 2 MHz
command: [python3, simulate.py]
budget: 200
seed: 1
