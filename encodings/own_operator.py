"""Operators have DEAP's shape: they get lists, may change them, draw from `random`, and return a tuple."""

import random

import evo_sched as es


def move_block(order: list[int]) -> tuple[list[int]]:
    first = random.randrange(len(order))
    block = order[first : first + random.randint(1, 3)]
    del order[first : first + len(block)]
    place = random.randint(0, len(order))
    order[place:place] = block
    return (order,)


if __name__ == "__main__":
    instance = es.generate("flow-shop", jobs=30, machines=5)
    params = {"mutation": move_block, "mutation_rate": 0.8, "crossover": "cxOrdered", "selection": "selTournament"}
    result = es.solve(instance, method="ga", generations=60, params=params)
    print(f"total penalty {result.value}; the V-shape rule gives {es.solve(instance, method='v-shape').value}")
