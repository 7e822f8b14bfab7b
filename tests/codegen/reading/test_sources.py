import pytest
from support.plain_specs import check, errors

from lifespec.codegen.base.problems import Position
from lifespec.codegen.reading.sources import Reference


def cited(write, source, **options):
    references = "references:\n  able2001: {authors: [Able A], year: 2001}\nsource: able2001\n"
    return check(write, f"{references}parameters:\n  a: {{value: 1, unit: 1{source}}}", **options)


@pytest.mark.parametrize(
    "source", ["able2001", "{ref: able2001, at: 12}", "{assumed: why}", "[able2001, {calibrated: against counts}]"]
)
def test_each_form_of_source_satisfies_a_strict_check(write, source):
    assert cited(write, f", source: {source}", strict=True).problems == ()


@pytest.mark.parametrize("source", ["", ", source: []"])
def test_a_missing_source_warns_and_fails_only_a_strict_check(write, source):
    report = cited(write, source)
    assert [(it.code, it.severity) for it in report.problems] == [("missing-source", "warning")]
    assert report.ok
    assert not cited(write, source, strict=True).ok


@pytest.mark.parametrize(
    ("source", "code", "advice"),
    [
        ("able2010", "unknown-reference", "`able2001`"),
        ("{ref: other, assumed: why}", "unknown-reference", "`references`"),
        ('""', "empty-source", "assumed"),
        ("{at: p. 3}", "empty-source", "reference"),
        ('{assumed: " "}', "empty-source", "why"),
        ("{asumed: why}", "unknown-key", "`assumed`"),
    ],
)
def test_a_faulty_source_is_one_error(write, source, code, advice):
    [problem] = errors(cited(write, f", source: {source}"))
    assert problem.code == code
    assert advice in problem.hint


@pytest.mark.parametrize(
    ("authors", "label"),
    [
        (("Able AB",), "Able 2001"),
        (("van Able, Ann", "Baker J-P"), "van Able and Baker 2001"),
        (("Able A", "others"), "Able et al. 2001"),
        (("Survey Office",), "Survey Office 2001"),
    ],
)
def test_a_reference_is_cited_by_surname_and_year(authors, label):
    assert Reference("key", Position("spec"), authors, {"year": "2001"}).label == label
