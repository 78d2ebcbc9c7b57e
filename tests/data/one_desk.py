"""The least that a whole problem needs: jobs that queue at one desk."""

from itertools import pairwise

import numpy as np

from evo_sched import Instance, Verdict
from evo_sched.encodings import Permutation
from evo_sched.extending import Column, Decoder, Kind, Problem, Schema, TableSpec


class InOrder(Decoder):
    def __init__(self, jobs):
        self.jobs, self.encoding = jobs, Permutation(len(jobs))
        self.times = np.array([job["time"] for job in jobs], float)

    def evaluate(self, genomes):
        return self.times[genomes].cumsum(axis=1).sum(axis=1)

    def schedule(self, genome):
        ends = zip((self.jobs[job] for job in genome), self.times[genome].cumsum().tolist(), strict=True)
        return [
            {"job": job["job"], "step": 1, "machine": "desk", "start": end - job["time"], "end": end}
            for job, end in ends
        ]


class OneDesk(Problem):
    name, summary, objectives = "one-desk", "Jobs queue at one desk.", ("total-completion",)
    schema = Schema(
        (
            TableSpec(
                "jobs",
                (Column("job", Kind.NAME, "Its name.", True), Column("time", Kind.DURATION, "Its time.", True)),
                key=("job",),
            ),
        )
    )

    def build(self, document):
        return Instance(document)

    def decoder(self, task):
        return InOrder(task.instance.to_dict()["jobs"])

    def check(self, instance, schedule):
        times = sorted((job["job"], job["time"]) for job in instance.to_dict()["jobs"])
        if sorted((row["job"], round(row["end"] - row["start"], 6)) for row in schedule) != times:
            return Verdict(["Every job must run once, for its time."])
        spans = sorted((row["start"], row["end"]) for row in schedule)
        if any(round(start - end, 6) < 0 for (_, end), (start, _) in pairwise([(0, 0), *spans])):
            return Verdict(["Two jobs overlap, or one starts before 0."])
        return Verdict([], {"total-completion": sum(end for _, end in spans)})
