"""Writes the module for a model of kind `multistate`."""

import sympy

from lifespec.codegen.base.identifiers import Namer
from lifespec.codegen.kinds.multistate.check import Study
from lifespec.codegen.kinds.multistate.covariates import RESERVED, Covariate, Filling
from lifespec.codegen.kinds.multistate.rates import Rate
from lifespec.codegen.model.model import Definition, Generated, Model
from lifespec.codegen.printing.array_code import ArrayFunction, array_function
from lifespec.codegen.printing.rendering import render, stand_in_functions
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.algebra import Expression


class _Functions:
    """Each is a function of the constants, of the arrays that it `reads`, and of a source of draws."""

    def __init__(self, model: Model, study: Study, literals: dict[Expression, Expression]) -> None:
        self.model, self.literals, self.namer = model, literals, Namer(("transitions", "detections"))
        self.written: list[ArrayFunction] = []
        names = [*RESERVED, *study.covariates.found]
        self.given = {sympy.Symbol(name): f"cells[{name!r}]" for name in names}
        self.given |= {sympy.Symbol(name): f"rates[{name!r}]" for name in study.rates.found}
        for table in model.inputs.values():
            self.given |= {sympy.Symbol(f"column {it}"): f"cells[{it!r}]" for it in (*table.keys, *table.columns)}

    def body(self, name: str, results: list[Expression], definition: Definition | None) -> ArrayFunction:
        return array_function(self.model, self.namer(object(), name), results, self.given, self.literals, definition)

    def add(self, name: str, results: list[Expression] | Expression | None, definition: Definition) -> str:
        """Gives the function's name. It returns a list if it is given one."""
        if results is None:
            return "None"
        self.written.append(
            function := self.body(name, results if isinstance(results, list) else [results], definition)
        )
        function.results = [f"[{', '.join(function.results)}]"] if isinstance(results, list) else function.results
        return function.name

    def filling(self, name: str, filling: Filling, definition: Definition) -> str:
        return self.add(f"missing_{name}", [it for pair in filling for it in pair] or None, definition)

    def covariate(self, name: str, found: Covariate) -> str:
        definition = found.definition
        parts = {
            "source": repr((found.source, found.column, *found.keys)) if found.source else "None",
            "rows": repr(found.rows or None),
            "formula": self.add(f"covariate_{name}", found.formula, definition),
            "simulated": self.add(f"simulated_{name}", found.simulated, definition),
            "levels": repr(found.levels) if found.is_factor else "None",
            "standardise": repr(definition.entry.text("standardise") or None),
            "missing": self.filling(name, found.missing, definition),
            "is_intended": repr("intended" in definition.entry or None),
        }
        return f"Covariate({', '.join(f'{key}={it}' for key, it in parts.items() if it != 'None')})"

    def rate(self, name: str, rate: Rate, reads: list[str]) -> str:
        numbers = self.add(f"terms_of_{name}", [it.number for it in rate.terms.values()], rate.definition)
        terms = {key: (it.factors, it.is_common) for key, it in rate.terms.items()}
        arguments = [it for _, numbers_of_prior in rate.priors.values() for it in numbers_of_prior]
        families = {role: (family, len(it)) for role, (family, it) in rate.priors.items()}
        priors = self.add(f"priors_of_{name}", arguments, rate.definition)
        common = "intercept" in (it.text for it in self.model.definitions[rate.owner].entry.scalars("common"))
        plain = (
            rate.definition.entry.text("link", "logit"),
            rate.owner,
            reads,
            rate.by,
            common,
            terms,
            rate.random,
            families,
        )
        return f"Rate({', '.join(map(repr, plain))}, {numbers}, {priors})"


def generate(model: Model, study: Study, literals: dict[Expression, Expression]) -> Generated:
    functions, checker, histories = (
        _Functions(model, study, literals),
        study.rates.checker,
        model.definitions["histories()"],
    )
    chances = {}
    for key, name in (("to", "transitions"), ("seen", "detections")):
        cells = [
            (state, target, chance, it.definition)
            for state, it in study.states.items()
            for target, chance in it.rows[key].items()
            if algebra.substitute(model.dependencies.written_out(chance), literals) != 0
        ]
        body = functions.body("chances", [it[2] for it in cells], None)
        chances[name] = (
            body,
            [
                ((state, target), text, sorted(it.name for it in model.dependencies.variables(chance)), definition)
                for (state, target, chance, definition), text in zip(cells, body.results, strict=True)
            ],
        )
    regressions = {}
    for name, found in study.regressions.items():
        entry, definition = found.definition.entry, found.definition
        columns = (
            f"{key!r}: ({functions.add(f'{key}_for_{name}', it, definition)}, "
            f"{functions.filling(f'{key}_for_{name}', found.missing[key], definition)})"
            for key, it in found.columns.items()
        )
        plain = ", ".join(repr(entry.text(key)) for key in ("input", "response", "distribution"))
        regressions[name] = f"Regression({plain}, {{{', '.join(columns)}}})"
    analyses = {}
    for name, analysis in study.analyses.items():
        definition, singles = analysis.results.definition, [it for it in analysis.results.fields if "." not in it]
        described = (
            definition.entry.text("type"),
            analysis.regression,
            singles,
            analysis.correlate,
            list(analysis.options),
        )
        options = functions.add(f"options_of_{name}", list(analysis.options.values()), definition)
        intended = ", is_intended=True" * ("intended" in definition.entry)
        analyses[name] = f"FitPlan({', '.join(map(repr, described))}, {options}{intended})"
    checks = [f"{name}.checks" for name, it in study.analyses.items() if not it.regression]
    stated = [value for it in study.predictions for value in it.at.values()]
    return render(
        "kinds/multistate/module.py.j2",
        model,
        facts={
            "STATES": list(study.states),
            "OBSERVATIONS": study.observations,
            "HISTORIES": histories.entry.text("input"),
            "UNSEEN": histories.entry.text("unseen"),
            "SIMULATED_FIRST": [it.text for it in histories.entry.mapping("simulated").scalars("first")],
            "ALIASES": {key: it for rate in study.rates.found.values() for key, it in rate.aliases.items() if it},
            "CHECKING": [name for name, it in model.outputs.items() if it.definition.entry.text("table") in checks],
            "PREDICTED_EFFECTS": model.document.mapping("predictions").text("random_effects", "zero"),
        },
        chances=chances,
        tables={
            "COVARIATES": {name: functions.covariate(name, it) for name, it in study.covariates.found.items()},
            "RATES": {name: functions.rate(name, it, it.covariates(checker)) for name, it in study.rates.found.items()},
            "REGRESSIONS": regressions,
            "ANALYSES": analyses,
            "SETTINGS": {key: functions.add(key, it, histories) for key, it in study.settings.items()},
        },
        predictions=[repr((it.rates, list(it.at), it.published, bool(it.explained))) for it in study.predictions],
        stated=functions.add("stated_values", stated, model.definitions.get("predictions()", histories)),
        functions=functions.written,
        outputs={
            name: functions.body(f"output_{name}", [it.tally], it.definition) for name, it in model.outputs.items()
        },
        stand_ins=stand_in_functions(model, functions.namer, literals),
    )
