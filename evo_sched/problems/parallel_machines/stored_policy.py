"""Writing a policy into a result's JSON, and reading it back."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from evo_sched.errors import InputError, quoted
from evo_sched.formulas.params import RULE
from evo_sched.formulas.parsing import parse
from evo_sched.problems.parallel_machines.model import Model
from evo_sched.problems.parallel_machines.policy import ANYWHERE, ATCS, EDDR, FORMULA, LEAST_KEY, Policy, Weights
from evo_sched.problems.parallel_machines.terms import TERMS
from evo_sched.problems.shared.jobs import numbered

_KINDS = {"evolved": EDDR, "eddr": EDDR, "edd": LEAST_KEY, "ms": LEAST_KEY, "atcs": ATCS, RULE: FORMULA}


def stored_policy(model: Model, name: str, policy: Policy) -> dict[str, Any]:
    names = [*model.machines, None]
    jobs = zip(model.instance.jobs.names, policy.priority.tolist(), policy.machine.tolist(), strict=True)
    return {
        "rule": name,
        **({"formula": str(policy.formula)} if policy.formula else {}),
        "weights": policy.weights._asdict(),
        "machines": model.machines,
        "preferences": [[family, row] for family, row in zip(model.families, policy.preference.tolist(), strict=True)],
        "jobs": {job: [priority, names[machine]] for job, priority, machine in jobs},
    }


def read_policy(model: Model, stored: Mapping[str, Any]) -> Policy:
    try:
        _require_same("job", stored["jobs"], model.instance.jobs.names)
        _require_same("machine", stored["machines"], model.machines)
        machines: dict[str | None, int] = {None: ANYWHERE, **numbered(list[str | None](model.machines))}
        entries = [stored["jobs"][job] for job in model.instance.jobs.names]
        rows = dict(stored["preferences"])
        columns = [stored["machines"].index(name) for name in model.machines]
        policy = Policy(
            _KINDS[stored["rule"]],
            np.array([float(priority) for priority, _ in entries]),
            np.array([machines[machine] for _, machine in entries]),
            np.array([[float(rows[f][column]) if f in rows else 0.0 for column in columns] for f in model.families]),
            Weights(**{name: float(value) for name, value in stored["weights"].items()}),
            parse(stored["formula"], TERMS) if stored["rule"] == RULE else None,
        )
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise InputError(f"The policy is damaged: {type(error).__name__} at {quoted(error)}.") from None
    numbers = np.concatenate([policy.priority, policy.preference.ravel(), policy.weights])
    is_mixed = policy.rule != EDDR and (policy.machine != ANYWHERE).any()
    if is_mixed or not (np.abs(numbers) <= 1e30).all() or min(policy.weights.k1, policy.weights.k2) < 1e-30:
        raise InputError("The policy is damaged: it holds a value that no run writes.")
    return policy


def _require_same(kind: str, in_policy: Iterable[str], in_instance: Iterable[str]) -> None:
    known = set(in_policy)
    present = set(in_instance)
    for names, owner, other in ((present - known, "instance", "policy"), (known - present, "policy", "instance")):
        if names:
            difference = f"the {owner} has {kind} {min(names)}, which the {other} lacks"
            raise InputError(f"The policy does not fit this instance: {difference}. Solve the instance again.")
