import pytest
from selenium.webdriver import Keys

from lifespec.codegen.base.kind_names import KINDS
from lifespec.codegen.reading.document import shipped_models
from lifespec.spec import gallery

OWN = "format: 1\nname: own\ntitle: <img src=x onerror=alert(1)>\n"


def test_a_folder_offers_its_models_even_broken_ones_and_no_other_yaml(write, tmp_path):
    write(OWN, "voles/model.yaml"), write("a: [", "broken/model.yaml"), write(OWN, "single.yml")
    write("extend: baboon", "child.yaml"), write("parameters: {}", "part.yaml"), write("a: [", "other.yaml")
    assert [it.name for it in gallery.in_folder(tmp_path)] == ["broken", "child.yaml", "single.yml", "voles"]


@pytest.mark.slow
def test_a_model_is_chosen_or_started_with_the_keyboard(workbench, write, tmp_path):
    write(OWN, "voles/model.yaml")
    user = workbench()
    assert "<img src=x onerror=alert(1)>" in user.find(".model-card", "voles").text
    names = [it.text for it in user.all(".card-name")]
    assert names == ["voles", *shipped_models(), *(f"New: {it}" for it in KINDS)]
    user.keys(Keys.TAB, Keys.ENTER)
    user.find(".model-name", "voles")
    user.click("a.brand")
    user.find(".model-card", "New: matrix").send_keys(Keys.ENTER)
    for name, refusal in (("../up", "cannot be the folder's name"), ("voles", "exists already")):
        user.type(".start-dialog input", name, Keys.ENTER)
        user.find(".problem", refusal)
    user.type(".start-dialog input", "newts", Keys.ENTER)
    user.find(".model-name", "newts")
    assert "kind: matrix" in (tmp_path / "newts/model.yaml").read_text()
    assert (tmp_path / "voles/model.yaml").read_text() == OWN
