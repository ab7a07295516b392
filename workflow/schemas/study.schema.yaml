$schema: https://json-schema.org/draft/2020-12/schema
description: A study. docs/workflow.md explains how a study file and --config combine with config.yaml.
type: object
additionalProperties: false
properties:
  name:
    description: Names the report, the default output folder and the shipped scores.
    type: string
    minLength: 1
  output:
    description: The folder for everything that the study writes.
    type: string
    minLength: 1
  seeds:
    description: How many independent runs each algorithm makes on each instance; they have the seeds 1 to this.
    type: integer
    minimum: 1
    maximum: 10000
  seeds_per_job:
    description: How many runs share a job, or `auto` for about three minutes of work. No result depends on it.
    type: [integer, string]
    minimum: 1
  budget:
    description: Evaluations per run.
    type: integer
    minimum: 1
    maximum: 20000
  protocol:
    description: "`paper` samples as the paper did and never cuts a batch; `equal-budget` spends exactly the budget."
    type: string
  initial_size:
    description: >-
      The first sample of every algorithm that can take it, or `own` to leave it to each. Under `equal-budget` the default
      is 100, or a quarter of a budget of 100 or less; under `paper` it is `own`. An algorithm's `settings` come first.
    type: [integer, string]
    minimum: 1
  algorithms:
    description: The columns of the tables, in order.
    $ref: "#/$defs/names"
  settings:
    description: "Settings of built-in algorithms and peers, such as `{tsdea: {epsilon: 0.3}}`."
    type: object
    additionalProperties: {type: object}
  reference:
    description: The algorithm that the others are tested against. By default `tsdea`, or else the last.
    type: string
  problems:
    description: >-
      Picks problems. Each runs with every number of objectives for which `groups` lists it, or else with its
      own default. By default, all in `groups`.
    $ref: "#/$defs/names"
  n_var:
    description: The numbers of variables, for the groups that give none. A problem of fixed size keeps its own.
    $ref: "#/$defs/sizes"
  groups:
    description: Problems with their sizes. Entries that share a name are ranked together.
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [name, problems]
      properties:
        name:
          description: The group's name in tables and figures.
          type: string
          minLength: 1
        problems:
          description: >-
            Its problems: built-in ones, those of `custom_problems`, or another package's, such as `pymoo:mw1`,
            `modact:cts1`, `sb-arch-opt:Mueller01`, `bocode:Truss120D` and `coco:bbob-biobj_f12_i02_d05`. After any
            name, `-scrambled` or `-scrambled-SEED` shuffles the variables and turns half of them round.
          $ref: "#/$defs/names"
        n_obj:
          description: Their numbers of objectives. By default, each problem's own.
          $ref: "#/$defs/sizes"
        n_var:
          description: Their numbers of variables. By default, the study's.
          $ref: "#/$defs/sizes"
        batch_size:
          description: >-
            The points that every algorithm proposes at a time on them, unless its own settings give a `batch_size`.
            Outside code without such an argument is left out of these problems.
          type: integer
          minimum: 1
          maximum: 1000
  targets:
    description: What the default target builds and the report shows.
    $ref: "#/$defs/names"
  indicator:
    description: "What ranks, curves and sweeps go by: `igd_plus`, the default, `igd` or `hypervolume`."
    type: string
  hypervolume_reference:
    description: >-
      The hypervolume's reference point, where the front spans 0 to 1: one number for all objectives, or one
      for each. The default is 1.1.
    type: array
    minItems: 1
    maxItems: 20
    items: {type: number, exclusiveMinimum: 0}
  stored_fronts:
    description: >-
      If true, those of pymoo's problems that the studies `outside`, `short` and `thin` have are scored as there: against
      stored fronts, on objectives scaled by their ranges. By default they are scored against pymoo's fronts.
    type: boolean
  milestones:
    description: >-
      Where the target `milestones` compares the runs, in tenths of the budget. The default is 2, 4 and 10.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: integer, minimum: 1, maximum: 10}
  ecdf_targets:
    description: The values of the indicator that the target `ecdf` counts as reached. By default they follow the runs.
    type: array
    minItems: 1
    maxItems: 1000
    items: {type: number}
  show:
    description: The instances that the targets `fronts`, `attainment` and `predictions` draw. They meet every key that is given.
    type: object
    additionalProperties: false
    properties:
      problems: {description: Their problems., $ref: "#/$defs/names"}
      n_obj: {description: Their numbers of objectives., $ref: "#/$defs/sizes"}
      n_var: {description: Their numbers of variables., $ref: "#/$defs/sizes"}
  style:
    description: How tables and figures are made for print.
    type: object
    additionalProperties: false
    properties:
      width:
        description: "`column` or `page` of a two-column journal."
        type: string
      formats:
        description: The figures' formats, of `pdf`, `svg` and `png`.
        $ref: "#/$defs/names"
      digits:
        description: Significant digits of a mean in a table.
        type: integer
        minimum: 1
        maximum: 9
  from_shipped:
    description: >-
      Run nothing, and rebuild into `<output>-from-shipped`: if true, from the scores that the package ships; or from
      a file that the target `ship` wrote.
    type: [boolean, string]
  reuse:
    description: >-
      Take each run that these scores hold, and make only the rest: `shipped` for the package's, and files that the
      target `ship` wrote. The default is `none`.
    $ref: "#/$defs/names"
  top_up:
    description: If false, a reused column keeps the seeds that it has, and tables say so. By default the rest are run.
    type: boolean
  forget:
    description: The runs that the target `forget` sets aside. They meet every key that is given.
    type: object
    additionalProperties: false
    properties:
      algorithms: {description: Their algorithms., $ref: "#/$defs/names"}
      problems: {description: Their problems., $ref: "#/$defs/names"}
      n_obj: {description: Their numbers of objectives., $ref: "#/$defs/sizes"}
      n_var: {description: Their numbers of variables., $ref: "#/$defs/sizes"}
      seeds: {description: Their seeds., type: array, minItems: 1, items: {type: integer, minimum: 1}}
  custom_algorithms:
    description: "[Further algorithms](../extending.md#algorithms) by name, each with one of `base`, `function`, `optimizer` and `results`."
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      properties:
        base:
          description: "The built-in algorithm or peer of which this is a variant, or `module:name` of a subclass of `tsdea.Algorithm`."
          type: string
        function:
          description: "`module:name` of a `function(problem, budget, seed, **settings)`."
          type: string
        optimizer:
          description: "`module:name` of a `class(lower, upper, n_obj, budget=, seed=, **settings)` with `ask` and `tell`."
          type: string
        results:
          description: "A CSV file of [results that were made elsewhere](../extending.md#results-from-elsewhere)."
          type: string
          minLength: 1
        label:
          description: Its name in tables and figures.
          type: string
          minLength: 1
        settings:
          description: The variant's settings, or further arguments for outside code.
          type: object
        sweep:
          description: "Values of settings for the target `sweep`, such as `{epsilon: [0.1, 0.3]}`. One setting changes at a time, and each value is tested against the algorithm's own."
          type: object
        revision:
          description: Raise it after an edit of the code, to repeat its runs. The default is 1.
          type: integer
          minimum: 1
        requires:
          description: Modules that outside code needs. They are checked for at the start, and imported before the clock runs.
          $ref: "#/$defs/names"
        optional:
          description: Leave it out, with a notice, where its code or what it requires is not installed.
          type: boolean
        seconds:
          description: A rough time per run of outside code, to size jobs. The default is 10.
          type: number
          exclusiveMinimum: 0
        memory_mb:
          description: The memory that outside code needs, in MB. The default is 1000.
          type: integer
          minimum: 1
        problems:
          description: >-
            Run it only on these of the study's problems, scrambled or not. Every table says so. Any algorithm is also
            left out of the problems that it cannot take.
          $ref: "#/$defs/names"
        most_seeds:
          description: Run slow outside code on no more than this many of the study's seeds. Every table says so.
          type: integer
          minimum: 1
  custom_problems:
    description: "[Further problems](../extending.md#problems) by name."
    type: object
    additionalProperties:
      type: object
      additionalProperties: false
      required: [import]
      properties:
        import:
          description: "`module:name` of a problem, or of a function that makes one from n_var, n_obj and settings."
          type: string
        n_obj:
          description: Its number of objectives, if that is fixed; or give it in its group.
          type: integer
          minimum: 1
          maximum: 20
        n_var:
          description: Its number of variables, if that is fixed; otherwise it runs at each of the study's.
          type: integer
          minimum: 1
          maximum: 2000
        settings:
          description: Further arguments of that function.
          type: object
        revision:
          description: Raise it when the problem's values change, to repeat the runs on it.
          type: integer
          minimum: 1
$defs:
  names:
    type: array
    minItems: 1
    items: {type: string, minLength: 1}
  sizes:
    type: array
    minItems: 1
    items: {type: integer, minimum: 1, maximum: 2000}
