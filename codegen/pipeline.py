"""From a model's files to a checked model, and from that to a generated module."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from lifespec.codegen.base import roles
from lifespec.codegen.base.element_names import whole_name
from lifespec.codegen.base.kind_names import KINDS
from lifespec.codegen.base.problems import Problems, suggestion
from lifespec.codegen.base.yaml_tree import Mapping, Scalar
from lifespec.codegen.checks import calendars, drift
from lifespec.codegen.checks.checker import Checker
from lifespec.codegen.checks.claims import Claim, Verdict, read_claims
from lifespec.codegen.checks.declarations import ModelNames
from lifespec.codegen.checks.series_readings import with_coverage_checks
from lifespec.codegen.experiments import published
from lifespec.codegen.experiments.experiments import Experiment, check_experiments
from lifespec.codegen.experiments.figures import check_figures
from lifespec.codegen.experiments.published import PublishedResults, PublishedValue
from lifespec.codegen.experiments.sweeps import read_settings
from lifespec.codegen.formulas.units import UnitSystem
from lifespec.codegen.indexing.gaps import with_gap_checks
from lifespec.codegen.kinds.contract import Kind, Literals, kind_named
from lifespec.codegen.model.model import Generated, Model
from lifespec.codegen.model.outline import Outline
from lifespec.codegen.model.typed_values import units_at
from lifespec.codegen.reading.document import Document
from lifespec.codegen.reading.shape import check_shape
from lifespec.codegen.reading.sources import check_citations
from lifespec.codegen.symbolic import algebra
from lifespec.codegen.symbolic.evaluate import Value
from lifespec.codegen.uncertainty.reading import read_uncertainties

FORMAT = 1


@dataclass
class Checked:
    """Whatever could be made of a spec. It is whole only if `problems` has no errors."""

    document: Document
    checker: Checker
    kind: Kind
    # The model before its variant and the user's values were laid over it.
    written: Document
    variant: str = ""
    values: dict[str, Value] = field(default_factory=dict)
    experiments: dict[str, Experiment] = field(default_factory=dict)
    published_constants: dict[str, PublishedValue] = field(default_factory=dict)
    published_results: dict[str, PublishedResults] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    # Filled in by `check_deeply`.
    verdicts: dict[str, Verdict] = field(default_factory=dict)

    @property
    def model(self) -> Model:
        return self.checker.model

    @property
    def problems(self) -> Problems:
        return self.checker.problems

    @property
    def shaping(self) -> list[str]:
        """The constants whose values are written into the generated code."""
        return [name for name, it in self.model.constants.items() if it.is_switch or name in self.model.fixed]

    def outline(self) -> Outline:
        outline = self.kind.outline()
        outline.scales += [self.model.calendar.description] if self.model.calendar else []
        return outline

    def with_causes_linked(self) -> Model:
        """Only the thorough check links causes. Here that is done in a copy, since others may share the model."""
        definitions = {key: replace(it, uses=set(it.uses)) for key, it in self.model.definitions.items()}
        self.kind.link_causes(model := replace(self.model, definitions=definitions))
        return model

    def literals(self, values: dict[str, Value]) -> Literals:
        return {self.model.constants[name].symbol: algebra.literal(values[name]) for name in self.shaping}

    def generate(self, values: dict[str, Value]) -> Generated:
        return self.kind.generate(self.literals(values))


def with_implied(document: Document) -> Document:
    """With the parameters that its kind derives from other sections, where it does not declare them itself."""
    root = document.root
    declared = root.values.get("parameters", Mapping(root.position))
    implied = kind_named(root.text("kind")).implied_parameters(root)
    if not isinstance(declared, Mapping) or implied.values.keys() <= declared.values.keys():
        return document
    parameters, whole = declared.without(()), root.without(())
    for name in (it for it in implied.values if it not in declared):
        parameters.put(implied.keys[name], implied.values[name])
    whole.put(root.keys.get("parameters", Scalar("parameters", root.position)), parameters)
    return replace(document, root=whole)


def check(document: Document, problems: Problems) -> Checked:
    """Every stage goes on past what it finds, unless later ones could only echo it."""
    document = with_implied(document)
    kind = kind_named(document.root.text("kind"))
    checker = Checker(document.root, problems, simulates_stand_ins=kind.simulates_stand_ins)
    checked = Checked(document, checker, kind(checker), document)
    if not (_is_known_language(checker) and check_shape(document.root, checker.model.kind, problems)):
        return checked
    _declare_units(checker)
    calendars.read_calendar(checker, kind.allows_calendar)
    checker.scope.parent = names = ModelNames(checker, kind.reserved)
    with checker.attempt():
        checked.kind.declare_arrays(names)
        checked.kind.check(names)
    drift.check_periods(checker)
    for output in checker.model.outputs.values() if checker.model.calendar else ():
        output.tally = with_coverage_checks(checker.model.dependencies, output.tally)
    for key, output in () if kind.has_missing_values else checker.model.outputs.items():
        output.tally = with_gap_checks(checker.model, output.tally, key)
    with checker.attempt():
        checked.values = checker.values.check(problems)
    read_uncertainties(checker, document)
    for name, entry, _ in checker.define_each("variants", roles.VARIANT):
        if "change" not in entry or name.text == document.variant:
            settings = entry.mapping("set").without(checker.model.texts)
            if name.text != document.variant:
                settings = settings.without(_of_other_elements(checker, settings, document))
            read_settings(checker, settings)
    checker.define("model()", roles.MODEL, document.root.keys["name"], document.root)
    checked.experiments = check_experiments(checker, kind.default_replicates, kind.saves_details)
    check_figures(checker, checked.experiments, {} if problems.has_errors else checked.kind.detail_tables())
    checked.published_results = published.read_results(checker)
    checked.claims = read_claims(checker)
    _read_discrepancies(checker)
    check_citations(document.root, checker.model.references, problems)
    checker.typer.temperatures.check()
    _compare_with_published(checked)
    return checked


def _of_other_elements(checker: Checker, settings: Mapping, document: Document) -> list[str]:
    """The elements that a variant names, where its indices may have other places than they have here."""
    model = checker.model
    found = []
    for name in (it for it in settings.values if whole_name(it) != it and whole_name(it) in model.arrays):
        shaping = model.upstream(model.arrays[whole_name(name)].over) & model.constants.keys()
        if shaping and (document.is_changed or shaping & settings.values.keys()):
            found.append(name)
    return found


def _is_known_language(checker: Checker) -> bool:
    version, kind = checker.document.scalar("format"), checker.document.scalar("kind")
    if version and version.text.isdecimal() and len(version.text) < 9 and int(version.text) > FORMAT:
        message = f"This spec has format {version.text}, and this lifespec reads format {FORMAT}."
        checker.problems.error("newer-format", version.position, message, "Upgrade lifespec.")
        return False
    if kind and kind.text not in KINDS:
        hint = suggestion(kind.text, KINDS, f"The kinds are {', '.join(KINDS)}.")
        checker.problems.error("wrong-shape", kind.position, f"There is no kind `{kind.text}`.", hint)
        return False
    return True


def _declare_units(checker: Checker) -> None:
    section = checker.document.mapping("units")
    for name, scalar in sorted(section.all_scalars().items(), key=lambda item: item[0] != "year"):
        with checker.attempt(), units_at(section.keys[name].position):
            if name == "year":
                checker.model.year_days = checker.days(scalar, "The year")
                checker.typer.units = UnitSystem(checker.model.year_days)
            elif scalar.text == "new":
                checker.typer.units.declare(name)
            else:
                amount, unit = checker.typer.check_number(checker.read_amount(scalar, None), checker.scope)
                size = checker.values.of_expression(amount.expression, scalar.position)
                checker.typer.units.declare(name, Fraction(size), unit)


def _read_discrepancies(checker: Checker) -> None:
    known = {it.title: key for key, it in checker.model.definitions.items()}
    for _, entry, definition in checker.define_each("discrepancies", roles.DISCREPANCY, needs_source=True):
        known[definition.title] = definition.key
        for subject in entry.scalars("about"):
            if subject.text in known:
                definition.uses.add(known[subject.text])
            elif not checker.problems.has_errors:
                hint = suggestion(
                    subject.text, known, "Name a parameter, an equation or an input, or write `type.name`."
                )
                checker.problems.error("unknown-name", subject.position, f"Nothing is called `{subject.text}`.", hint)


def _compare_with_published(checked: Checked) -> None:
    checked.published_constants = published.read_constants(checked.checker)
    for name, value in checked.published_constants.items():
        if name in checked.values and not value.explained and not published.agrees(float(checked.values[name]), value):
            after_change = bool(published.changed_names(checked.document, name) & checked.model.upstream([name]))
            problem = published.mismatch(checked.model.definitions[name], checked.values[name], value, after_change)
            checked.problems.add(problem)
