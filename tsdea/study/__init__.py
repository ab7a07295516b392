"""Studies: `load` one, `execute` its runs, `analyse` their records, and show `results` or the `paper`'s.

`targets` lists what a study can make. It, `model`, `load`, `execute.plan`, `execute.costs`,
`execute.progress`, `execute.notices`, `display` and `selections` import nothing heavy, because the Snakefile
uses them.
"""
