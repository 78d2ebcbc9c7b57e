"""A plain SimPy model of a dynamic job shop under 2PT+WINQ+NPT, with routing to the least work in queue.

It shares no code with the simulator, and is its test and its measure of pace.
"""

from collections import defaultdict

import simpy


class Machine:
    def __init__(self, env: simpy.Environment, shop: dict[str, "Machine"]) -> None:
        self.env = env
        self.shop = shop
        self.queue = []
        self.queued_work = 0
        self.busy_until = 0
        self.called = env.event()
        env.process(self.run())

    @property
    def backlog(self) -> float:
        return self.queued_work + max(self.busy_until - self.env.now, 0)

    def visit(self, job: int, time: int, following: tuple[list[str], int] | None) -> simpy.Event:
        done = self.env.event()
        self.queue.append((job, time, following, done))
        self.queued_work += time
        if not self.called.triggered:
            self.called.succeed()
        return done

    def priority(self, waiting: tuple) -> tuple[float, int]:
        job, time, following, _ = waiting
        machines, next_time = following or ([], 0)
        return 2 * time + min((self.shop[name].backlog for name in machines), default=0) + next_time, job

    def run(self):
        while True:
            if not self.queue:
                self.called = self.env.event()
                yield self.called
            chosen = min(self.queue, key=self.priority)
            self.queue.remove(chosen)
            self.queued_work -= chosen[1]
            self.busy_until = self.env.now + chosen[1]
            yield self.env.timeout(chosen[1])
            chosen[3].succeed()
            # The job moves on before the next is chosen.
            yield self.env.timeout(0)


def completions(tables: dict) -> dict[str, float]:
    """Of an instance's `to_dict()`, whose steps have one time for all their machines."""
    env = simpy.Environment()
    routes = defaultdict(list)
    for row in tables["operations"]:
        routes[row["job"]].append((row["machine"].split("|"), row["time"]))
    shop = {}
    for name in dict.fromkeys(name for route in routes.values() for names, _ in route for name in names):
        shop[name] = Machine(env, shop)
    found = {}

    def job(number: int, name: str):
        route = routes[name]
        for (names, time), following in zip(route, [*route[1:], None], strict=True):
            machine = min((shop[each] for each in names), key=lambda each: (each.queued_work, each.backlog))
            yield machine.visit(number, time, following)
        found[name] = env.now

    def arrivals():
        for number, row in enumerate(tables["jobs"]):
            yield env.timeout(row.get("release", 0) - env.now)
            env.process(job(number, row["job"]))

    env.process(arrivals())
    env.run()
    return found
