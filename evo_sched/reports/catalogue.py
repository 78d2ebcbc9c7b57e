"""The listing of problems, methods, objectives and parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

from evo_sched.formulas.params import RULE, terms_of
from evo_sched.formulas.parsing import FUNCTIONS
from evo_sched.model.params import Params
from evo_sched.model.problem import Problem
from evo_sched.reports.terminal import say, show_table


def show_methods(methods: Mapping[str, Any]) -> None:
    """Anything with a summary and params will do."""
    show_table(("method", "what it does"), [(name, method.summary) for name, method in methods.items()])
    for params in dict.fromkeys(method.params for method in methods.values()):
        show_params(
            f"Parameters of {', '.join(name for name, method in methods.items() if method.params is params)}", params
        )


def show_params(title: str, params: type[Params]) -> None:
    if specs := params.specs():
        say(f"\n{title}")
        rows = [
            (name, "auto" if s.default is None else str(s.default), f"{s.help} ({s.domain})")
            for name, s in specs.items()
        ]
        show_table(("name", "default", "meaning"), rows)


def show_problems(problems: Iterable[Problem[Any]]) -> None:
    for problem in problems:
        say(f"\n{problem.name}", "bold")
        say(problem.summary)
        say(f"Objectives: {', '.join(problem.objectives)}")
        for table in problem.schema.tables:
            say(f"Table {table.name}: {', '.join(c.name if c.required else f'[{c.name}]' for c in table.columns)}")
        if problem.schema.settings:
            say(f"Settings: {', '.join(setting.name for setting in problem.schema.settings)}")
        for layout in problem.layouts:
            say(f"Format {layout.name}: {layout.summary}")
        say()
        show_methods(problem.methods)
        if RULE in problem.methods:
            say(f"\nTerms of priority. Operators: + - * / ^ < <= > >= ==. Functions: {', '.join(FUNCTIONS)}.")
            show_table(("term", "meaning"), terms_of(problem).items())
        if routing_terms := terms_of(problem, "routing_terms"):
            say("\nTerms of routing")
            show_table(("term", "meaning"), routing_terms.items())
        if problem.constructions:
            say()
            show_table(("construction", "what it is for"), problem.constructions.items())
        show_params("Parameters of the search methods on this problem", problem.decoder_params)
        show_params("Settings of generate", problem.design)
