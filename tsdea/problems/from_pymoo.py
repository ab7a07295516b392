"""pymoo's problems by name."""

from tsdea.space.adapters import as_problem
from tsdea.space.problem import Problem


def by_name(name: str, n_var: int | None = None, n_obj: int | None = None) -> Problem:
    """At these sizes as far as it has a choice: a problem of a fixed size keeps its own."""
    try:
        from pymoo.problems import get_problem
    except ImportError:
        raise ValueError(f"the problem pymoo:{name} needs pymoo: pip install pymoo") from None
    given = {key: size for key, size in {"n_var": n_var, "n_obj": n_obj}.items() if size is not None}
    alone = ({key: size} for key, size in given.items())
    for sizes in (given, {"n_var": 20, "n_obj": 3} | given if name.startswith("wfg") else given, *alone, {}):
        try:
            return as_problem(get_problem(name, **sizes))
        except TypeError as error:  # it takes other arguments
            cause = str(error)
        except Exception as error:
            raise ValueError(f"pymoo cannot make {name!r} with {sizes or 'its own sizes'}: {error}") from None
    raise ValueError(
        f"pymoo cannot make {name!r} from its sizes alone ({cause}). In a study, give `custom_problems` an "
        f"entry with import: pymoo.problems:get_problem, and settings with its name and other arguments"
    )
