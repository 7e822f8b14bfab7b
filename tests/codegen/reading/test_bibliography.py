import subprocess
import sys
from types import SimpleNamespace

import pytest

from lifespec.codegen.reading.document import plain
from lifespec.spec.checking import check_spec, sound_spec
from lifespec.store.recording import kept_document

LIBRARY = r"""% Kept by someone@example.org
@string{eco = "Ecology"}
@Article{muller2001,
  Author = {M{\"u}ller, J.-P. and Ana Mar\'{\i}a de la Cruz and {Fish and Game Office} and others},
  title = {{DNA} of \emph{Mus} at 5\% \& 10% of $\beta$},
  journal = eco # " Letters", year = 2001, pages = {1--9},
  doi = {https://doi.org/10.1000/a\_b},
}
@book{whole, title = {The Book}, publisher = {Presse Générale}, date = {1999-05-01}}
@incollection{part, author = {Lee, Ann}, title = {A chapter}, crossref = {whole}}
@misc{idle, journal = undefined, doi = {nonsense}}
"""


def sheet(source="muller2001", more="bibliography: library.bib"):
    return f"format: 1\nname: sheet\n{more}\nparameters:\n  a: {{value: 1, unit: 1, source: {source}}}\n"


def faults(path, variant=None):
    problems = check_spec(path, variant, {}, thorough=True)[1]
    return [(it.code, it.position.file.replace("\\", "/").rpartition("/")[2], it.position.line) for it in problems]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_cited_entries_become_references_with_their_own_lines(write, tmp_path, encoding):
    library = tmp_path / "library.bib"
    library.write_bytes(LIBRARY.replace("\n", "\r\n").encode(encoding))
    checked = sound_spec(write(sheet("[muller2001, {ref: part}]")), None, {}, thorough=True)
    article, chapter = checked.model.references.values()
    assert article.authors == ("Müller J-P", "de la Cruz, Ana María", "Fish and Game Office", "others")
    assert article.fields == {
        "year": "2001",
        "title": "DNA of Mus at 5% & 10% of β",
        "journal": "Ecology Letters",
        "pages": "1-9",
        "doi": "10.1000/a_b",
    }
    assert chapter.fields == {"year": "1999", "title": "A chapter", "book": "The Book", "publisher": "Presse Générale"}
    assert [(it.position.file, it.position.line) for it in (article, chapter)] == [
        (str(library), 3),
        (str(library), 10),
    ]
    assert library in checked.document.files
    assert not list(checked.problems)


def test_a_library_is_found_beside_the_file_that_names_it_and_serves_extensions(write):
    write(LIBRARY, "base/parts/library.bib")
    write("bibliography: [library.bib]", "base/parts/sources.yaml")
    write(sheet(more="include: parts/sources.yaml"), "base/model.yaml")
    same = sound_spec(write("extend: base", "same.yaml"), None, {})
    other = sound_spec(write("extend: base\nparameters: {a: {value: 2, source: part}}"), None, {})
    assert (list(same.model.references), same.document.is_changed) == (["muller2001"], False)
    assert list(other.model.references) == ["part"]


def test_an_extensions_library_replaces_a_reference_of_its_base(write):
    write(LIBRARY, "library.bib")
    write(sheet("part", "references: {part: {year: 1900, volume: 3}}"), "base.yaml")
    fields = sound_spec(write("extend: base.yaml\nbibliography: library.bib"), None, {}).model.references["part"].fields
    assert (fields["year"], "volume" in fields) == ("1999", False)


def test_a_kept_model_needs_no_library_even_for_another_variant(write, tmp_path):
    library = write(LIBRARY, "library.bib")
    path = write(sheet() + "variants:\n  other: {change: {parameters: {a: {value: 2, source: part}}}}")
    record = SimpleNamespace(spec=plain(sound_spec(path, None, {}).written.root), spec_made_from=[])
    library.unlink()
    kept = sound_spec(kept_document(tmp_path, record), "other", {})
    assert str(kept.model.definitions["a"].sources[0]) == "Lee 1999"


@pytest.mark.parametrize(
    ("library", "expected"),
    [
        ("\n@misc{k,\n title = {A}\n year = 1}", ("bad-bibliography", "library.bib", 4)),
        ("\n@misc{k,\n title = {A {B,\n", ("bad-bibliography", "library.bib", 2)),
        ("@misc{k,\n journal = nowhere}", ("bad-bibliography", "library.bib", 2)),
        ("@misc{k,\n author = {A, B, C, D, E}}", ("bad-bibliography", "library.bib", 2)),
        ("@misc{k,\n year = 1,\n doi = {11.1/x}}", ("malformed-doi", "library.bib", 3)),
        ("@misc{k, year = 1}\n@misc{k, year = 2}", ("duplicate-key", "library.bib", 2)),
        ("@misc{other, year = 1}", ("unknown-reference", "model.yaml", 5)),
        ("\0\1\2", ("binary-file", "model.yaml", 3)),
        (None, ("missing-file", "model.yaml", 3)),
    ],
)
def test_a_fault_in_a_library_is_reported_at_its_line(write, tmp_path, library, expected):
    if library:
        (tmp_path / "library.bib").write_text(library)
    assert faults(write(sheet("k"))) == [expected]


def test_a_key_in_both_places_is_refused(write):
    write(LIBRARY, "library.bib")
    path = write(sheet() + "references:\n  muller2001: {year: 2001}")
    assert faults(path) == [("duplicate-key", "model.yaml", 7)]


def test_a_misspelt_key_gets_a_suggestion_from_the_library(write):
    write(LIBRARY, "library.bib")
    (problem,) = check_spec(write(sheet("muler2001")), None, {})[1]
    assert problem.hint == "Did you mean `muller2001`? It is declared at library.bib:3."


@pytest.mark.parametrize("doi", ["10.1000/x(1)", "doi:10.1000/x(1)", "https://doi.org/10.1000/x%281%29"])
def test_a_doi_may_have_a_prefix(write, doi):
    checked = sound_spec(write(sheet("k", f"references: {{k: {{doi: '{doi}'}}}}")), None, {})
    assert (checked.model.references["k"].fields["doi"], list(checked.problems)) == ("10.1000/x(1)", [])


@pytest.mark.parametrize("doi", ["10.1000", "10.1000/a b", "10.1/x", "https://example.org/10.1000/x", ""])
def test_a_malformed_doi_is_reported(write, doi):
    assert faults(write(sheet("k", f"references: {{k: {{doi: '{doi}'}}}}"))) == [("malformed-doi", "model.yaml", 3)]


def test_only_a_reference_that_was_never_cited_is_unused(write):
    references = "references:\n  k: {year: 1}\n  prose: {year: 2}\n  idle: {year: 3}"
    rest = "purpose: {description: Why, source: prose}\nvariants: {other: {set: {a: 3}}}"
    base = write(sheet("k", references) + rest, "base.yaml")
    extension = write("extend: base.yaml\nparameters: {a: {value: 2, source: {assumed: a trial}}}")
    assert faults(base) == faults(base, "other") == faults(extension) == [("unused-reference", "base.yaml", 6)]


def test_the_sources_of_prose_are_checked(write):
    path = write("format: 1\nname: sheet\npatterns:\n  - {description: Seen, source: nobody}")
    assert faults(path) == [("unknown-reference", "model.yaml", 4)]


def test_the_bibtex_libraries_are_not_imported_without_need():
    script = "import sys, lifespec.codegen.reading.document; print({'pybtex', 'pylatexenc'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_types_and_editors_come_back_in_the_exported_library(write):
    from pybtex.database import parse_string

    from lifespec.reports.manuscript.bibtex import bibtex_text

    library = """
        @PhDThesis{thesis, author = {Lee, Ann}, title = {Voles}, school = {Some University}, year = 1990}
        @techreport{report, author = {Ode, Bo}, title = {Counts}, institution = {Game Office}, year = 1991}
        @inproceedings{talk, author = {Ng, Cy}, title = {Wrens}, crossref = {MEETING}}
        @proceedings{meeting, editor = {Roy, Di and Sax, Ed}, title = {Birds}, publisher = {Press}, year = 1992}
    """
    given = parse_string(write(library, "library.bib").read_text().replace("MEETING", "meeting"), "bibtex").entries
    references = sound_spec(write(sheet("[thesis, report, talk, meeting]")), None, {}).model.references
    exported = parse_string(bibtex_text(references), "bibtex").entries
    for key, entry in given.items():
        fields = {name: text.strip("{}") for name, text in exported[key].fields.items()}
        assert exported[key].type == entry.type
        if key != "talk":
            assert (fields, exported[key].persons) == (dict(entry.fields), entry.persons)
    talk = exported["talk"]
    assert (talk.fields["booktitle"], talk.persons["editor"]) == ("Birds", given["meeting"].persons["editor"])
    assert (references["meeting"].label, references["meeting"].byline) == ("Roy and Sax 1992", "Roy, Di, Sax, Ed (eds)")
