"""A file from outside a model's folder is named, and the model still passes."""

import pytest

import lifespec

HEAD = "format: 1\nname: sheet\n"


def named(path):
    problems = lifespec.load(path).check(strict=True).problems
    return [it.message.split("`")[1] for it in problems if (it.code, it.severity) == ("outside-folder", "warning")]


@pytest.mark.parametrize(
    ("key", "file", "text"),
    [("include", "a.yaml", "title: Mine"), ("extend", "b.yaml", HEAD), ("bibliography", "c.bib", "@misc{k, year = 1}")],
)
def test_every_way_out_of_the_folder_is_named(write, tmp_path, key, file, text):
    target = write(text, f"private/{file}")
    write(text, f"model/parts/{file}")
    assert named(write(f"{HEAD}{key}: ../model/parts/{file}", "model/model.yaml")) == []
    (tmp_path / "model" / "link").symlink_to(target.parent, target_is_directory=True)
    for path in (f"../private/{file}", target, f"link/{file}"):
        model = write(f"{HEAD}{key}: {path}", "model/model.yaml")
        assert named(model) == [f"../private/{file}"] and lifespec.load(model).check(strict=True).ok


def test_what_an_outside_file_reads_is_named_too_even_if_it_is_broken(write):
    write("include: second.yaml", "private/first.yaml")
    write("not: [closed", "private/second.yaml")
    model = write(f"{HEAD}include: ../private/first.yaml", "model/model.yaml")
    assert sorted(named(model)) == ["../private/first.yaml", "../private/second.yaml"]


def test_a_shipped_model_is_not_outside(write):
    assert named(write("extend: baboon\nname: mine")) == []


def test_the_command_and_the_audit_page_name_it(write, cli, tmp_path):
    write("description: A note", "private/note.yaml")
    model = write(f"{HEAD}include: ../private/note.yaml", "model/model.yaml")
    done = cli("check", model, "--strict")
    assert done.exit_code == 0 and "outside-folder" in done.output
    assert cli("audit", model, "--out", "audit").exit_code == 0
    assert "outside-folder" in (tmp_path / "audit" / "audit.html").read_text(encoding="utf-8")
