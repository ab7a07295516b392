variables:
  - {name: chord, lower: 0.2, upper: 1.5}
  - {name: twist, lower: -5, upper: 5, type: real}
objectives:
  - {name: drag, goal: minimize}
  - {name: lift, goal: maximize}
command: [python, simulate.py]
budget: 24
batch_size: 4
settings: {initial_size: 12}
seed: 3
format: 1
