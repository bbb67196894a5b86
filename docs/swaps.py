"""A (1 + population) evolution strategy: each child is its run's parent with two jobs swapped."""

from gpu_de import Draw, Method


class Swaps(Method):
    encoding = "sequences"

    def remember(self, generation, members, values):
        best = generation.run, values.argmin(axis=1)[:, None]
        return {"parent": members[best], "value": values[best]}  # (runs, 1, jobs) and (runs, 1)

    def ask(self, generation, memory):
        run, dice = generation.run, generation.dice
        a, b = (dice.below(Draw.OWN + k, generation.jobs) for k in range(2))
        children = memory["parent"].repeat(self.population, axis=1)
        children[run, dice.target, a] = memory["parent"][run, 0, b]
        children[run, dice.target, b] = memory["parent"][run, 0, a]
        return children

    def tell(self, generation, memory, members, values):
        xp, child = generation.xp, self.remember(generation, members, values)
        as_good = child["value"] <= memory["value"]
        xp.copyto(memory["parent"], child["parent"], where=as_good[..., None])
        xp.copyto(memory["value"], child["value"], where=as_good)
