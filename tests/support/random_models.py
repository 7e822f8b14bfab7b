"""Seeded models of kind `individual`. Every formula has a finite value where it is reached, and every life ends."""

import random

import yaml

# A, B and C stand for numbers, T for a condition. The guarded ones have no value in the branch that is not taken.
NUMBERS = ["(A + B)", "(A - B)", "(A * tanh(B))", "(A / (1 + B^2))", "(-A)", "abs(A)", "min(A, B)", "max(A, B, C)"]
NUMBERS += ["clamp(A, -1, 2)", "mod(A, 1.5)", "mod(A, -1 - abs(B))", "floor(A)", "ceil(A)", "round(A, 0.25)"]
NUMBERS += ["exp(sin(A))", "expm1(cos(A))", "log(1 + abs(A))", "log10(2 + A^2)", "tan(tanh(A))", "sqrt(abs(A))"]
NUMBERS += ["(abs(A)^0.75)", "((1 + abs(A))^-0.3)", "((2 + sin(A))^cos(B))", "(A if T else B)", "bend(A)"]
NUMBERS += ["(log(x) if x > 0.1 else A)", "(1 / x if abs(x) > 0.5 else A)", "(A if x < 0 or sqrt(x) < 1 else B)"]
DRAWS = ["uniform(-1, 1 + abs(A))", "normal(A, 0.5)", "lognormal(1, abs(tanh(A)))", "exponential(1 + abs(A))"]
DRAWS += ["uniform_integer(0, 3)", "gamma_draw(1.2 + sin(A), 1)", "beta_draw(2, 1.5 + cos(A))", "poisson(2 + sin(A))"]
DRAWS += ["binomial(5, abs(sin(A)))", "(A if chance(0.4) else B)"]
STARTS = [it.replace("A", "gain").replace("B", "2") for it in DRAWS]
CONDITIONS = ["A < B", "A >= B", "floor(A) == floor(B)", "round(A) != 0", "-1 < A <= 1"]
CONDITIONS += ["(T and T)", "(T or T)", "(not T)"]
CONSTANTS = ["0.3", "1", "2", "0.7", "gain", "shift", "pi"]
CLOCKS = ["(age / (10 day))", "sin(time / (1 week))"]
STAGES = ["early", "middle", "late"]


class _Author:
    """Writes the parts of one type."""

    def __init__(self, chance, name, others=()):
        self.chance, self.name = chance, name
        self.variables = ["x", "y", "z"][: chance.randint(1, 3)]
        self.targets = [*self.variables, *(f"{it}.x" for it in others)]
        self.numbers = [*self.targets, "(mass / (1 kg))", *CLOCKS]

    def fill(self, pattern, depth, draws):
        parts = {"T": lambda: self.condition(depth - 1)} | dict.fromkeys("ABC", lambda: self.number(depth - 1, draws))
        return "".join(parts[it]() if it in parts else it for it in pattern)

    def number(self, depth=2, draws=False):
        if depth <= 0 or self.chance.random() < 0.15:
            return self.chance.choice(self.numbers if self.chance.random() < 0.75 else CONSTANTS)
        return self.fill(self.chance.choice(DRAWS if draws and self.chance.random() < 0.3 else NUMBERS), depth, draws)

    def condition(self, depth=2):
        if depth <= 0 or self.chance.random() < 0.2:
            return self.chance.choice(["flag", "x > 0.4", "age < 9 day", f"stage == {self.chance.choice(STAGES)}"])
        return self.fill(self.chance.choice(CONDITIONS), depth, False)

    def action(self, depth=1):
        target, value = self.chance.choice(self.targets), self.number(draws=True)
        if depth and self.chance.random() < 0.35:
            return {"when": self.condition(), "do": self.actions(depth - 1)}
        return self.chance.choice(
            [
                f"{target} = clamp({value}, -5, 5)",
                f"{target} {self.chance.choice('+-')}= 0.3 * tanh({value})",
                f"{target} *= cos({value})",
                f"{target} /= 1 + abs({value})",
                f"mass += 20 g * abs(sin({value}))",
                f"flag = {self.condition()}",
                f"stage = {self.chance.choice(STAGES)}",
                f"record {self.name}_mark",
            ]
        )

    def actions(self, depth=1):
        return [self.action(depth) for _ in range(self.chance.randint(1, 2))]

    def luck(self, most):
        share = self.chance.choice(["0.5", f"(0.6 + 0.4 * sin({self.number(1)}))"])
        return self.chance.choice([{"probability": f"{most} * {share}"}, {"rate": f"{7 * most:.2f}/week * {share}"}])

    def transition(self):
        first, second = self.chance.sample(STAGES, 2)
        options = [{"from": first, "to": second}, {"when": self.condition()}, self.luck(0.4)]
        keys = {key: it for part in self.chance.sample(options, self.chance.randint(1, 3)) for key, it in part.items()}
        return keys | {"do": self.actions()}

    def budget(self):
        return {
            "balance": f"300 kJ * sin({self.number()})",
            "unit": "kJ",
            "surplus": {
                "save": {"store": "x", "costs": "500 kJ", "share": 0.3, "when": self.condition(1)},
                "grow": {"store": "mass", "costs": "5 kJ/g", "at_most": "30 g"},
            },
            "deficit": {
                "spend": {"draw": "x", "yields": "200 kJ", "all_or_nothing": self.condition(1)},
                "shrink": {"draw": "mass", "yields": "4 kJ/g", "down_to": "800 g"},
                "suffer": {"do": self.chance.choice(["die", "flag = true"])},
            },
        }

    def entity(self):
        chance = self.chance
        state = {it: {"unit": 1, "initial": chance.choice(STARTS)} for it in self.variables}
        state["mass"] = {"unit": chance.choice(["g", "kg"]), "initial": "uniform(900 g, 2 kg)"}
        state |= {"flag": {"initial": "chance(0.5)"}, "stage": {"states": STAGES, "initial": chance.choice(STAGES)}}
        if chance.random() < 0.5:
            state["weather"] = {"unit": 1, "each_step": self.number(draws=True)}
            self.numbers.append("tanh(weather)")
        entity = {"state": state, "equations": {"score": {"expr": self.number(), "unit": 1}}}
        self.numbers.append("tanh(score)")
        entity["accumulators"] = {"tally": {chance.choice(["sum", "mean"]): self.number(1), "unit": 1}}
        self.numbers.append("tanh(tally)")
        ways = {f"way_{it}": self.transition() for it in range(chance.randint(1, 3))}
        ways = {"notice": self.luck(0.2) | {"do": f"record {self.name}_mark"}} | ways
        ends = {"mishap": self.luck(0.06) | {"do": "die"}, "old_age": {"when": "age >= 30 day", "do": "die"}}
        entity["processes"] = {
            "change": {"do": self.actions()},
            "switch": {"transitions": ways},
            "hazard": {"transitions": ends},
        } | ({"budget": self.budget()} if chance.random() < 0.4 else {})
        return entity

    def events(self):
        values = {"x": "x", "mass": "mass", "stage": "stage", "tally": "tally", "value": self.number()}
        return {
            f"{self.name}_mark": {"of": self.name, "values": {"value": self.number()}},
            f"{self.name}_death": {"of": self.name, "at": "death", "values": values},
        }


def random_model(seed):
    """The text of a spec. Odd seeds have dependants, and some of those go on alone."""
    chance = random.Random(seed)
    has_young = seed % 2
    authors = [_Author(chance, "adult", ["young"] * has_young), *[_Author(chance, "young", ["adult"])] * has_young]
    entities = {it.name: it.entity() for it in authors}
    events = {name: event for it in authors for name, event in it.events().items()}
    if has_young:
        is_litter, is_released = chance.random() < 0.6, chance.random() < 0.7
        create = "create poisson(2) of young" if is_litter else "create young"
        ways = {
            "breed": authors[0].luck(0.5) | {"when": "count(young) == 0", "do": create},
            "part": {"when": "young.age >= 4 day", "do": "release young as loner" if is_released else "lose young"},
        }
        entities["adult"] |= {"carries": "young"}
        entities["adult"]["processes"]["breeding"] = {"transitions": ways}
        entities["young"] |= {"litter": is_litter}
        if is_released:
            wander = {"do": ["x += normal(0, 1)", {"when": "abs(x) > 2 or age > 20 day", "do": "leave"}]}
            entities["loner"] = {"state": {"x": {"unit": 1}}, "processes": {"change": wander}}
            events["departure"] = {"of": "loner", "at": "leaving", "values": {"x": "x"}}
    schedule = sorted({name for it in entities.values() for name in it["processes"]})
    chance.shuffle(schedule)
    bend = [{"when": "v < 0", "expr": "v / 2"}, {"expr": "gain * sqrt(v)"}]
    spec = {
        "format": 1,
        "name": "random",
        "kind": "individual",
        "step": chance.choice(["1 day", "12 hour", "2 day"]),
        "schedule": schedule,
        "founder": {"type": "adult", "starts": chance.choice([0, "uniform(0 day, 20 day)"])},
        "parameters": {"gain": {"value": 1.25, "unit": 1, "range": {"above": 0}}, "shift": {"value": -40, "unit": "%"}},
        "equations": {"bend": {"args": {"v": 1}, "cases": bend, "unit": 1}},
        "entities": entities,
        "events": events,
        "outputs": {
            "lifespan": {"mean": "adult_death.age"},
            "marks": {"mean": "count(adult_mark)"},
            "value": {"over": "adult_death", "mean": "adult_death.value"},
        },
        "experiments": {"only": {"replicates": 300, "save": {"events": 300, "traces": 5}}},
    }
    return yaml.safe_dump(spec, sort_keys=False, width=1000)
