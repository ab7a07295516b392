import os

from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
# To fuzz: `FUZZ=50000 pytest -m hypothesis tests/evaluate` tries so many new examples.
settings.register_profile("fuzz", deadline=None, max_examples=int(os.environ.get("FUZZ", "1")), database=None)
settings.load_profile("fuzz" if "FUZZ" in os.environ else "seeded")
