"""A record holds what its paper is made from, and its fingerprint covers that."""

import json
from pathlib import Path

import pytest
from PIL import Image

import pursuant
from record.archives import resealed, unpacked

RULES = 'report "paper/own.md.j2"\nassumption "A"\nindex Part = "a", "b"\nx = 1\n'
TEMPLATE = """
    {% include "parts/head.md" %}
    {{ picture("map.png") }}
    {{ case.fingerprint }}
"""


@pytest.fixture
def project(write):
    write(TEMPLATE, "paper/own.md.j2")
    write('# Title\n{% include "parts/inner.j2" %}\n', "paper/parts/head.md")
    write("Inner\n", "paper/parts/inner.j2")
    write("Not used\n", "paper/notes.md")
    Image.new("RGB", (4, 4), "navy").save("paper/map.png")
    return write(RULES)


def templates_in(record):
    return sorted(name for name in unpacked(record) if name.startswith(("template/", "reports/")))


def test_all_that_the_template_uses_is_sealed_and_covered(project):
    found = [pursuant.load(project).seal("record.zip")]
    used = ["map.png", "own.md.j2", "parts/head.md", "parts/inner.j2"]
    assert templates_in("record.zip") == [f"template/{name}" for name in used]
    for name in used:
        Path("paper", name).write_bytes(Path("paper", name).read_bytes() + b" ")
        found.append(pursuant.load(project).fingerprint)
    Path("paper/notes.md").write_text("Changed")
    assert len(set(found)) == 5 and pursuant.load(project).fingerprint == found[-1]


def test_line_endings_change_nothing(project):
    pursuant.load(project).seal("unix.zip")
    for path in (project, *Path("paper").rglob("*.j2"), *Path("paper").rglob("*.md")):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    pursuant.load(project).seal("windows.zip")
    assert Path("windows.zip").read_bytes() == Path("unix.zip").read_bytes()


def test_files_whose_names_are_built_are_sealed_too(project, write):
    loop = '{% for p in members("Part") %}{% include p ~ ".md" %}{{ picture(p ~ ".png") }}'
    write(loop + "{% endfor %}{{ case.fingerprint }}", "paper/own.md.j2")
    for part in "ab":
        write(f"Part {part}", f"paper/{part}.md")
        Image.new("RGB", (4, 4)).save(f"paper/{part}.png")
    pursuant.load(project).render("paper.md")
    assert pursuant.load(project).seal("record.zip") in Path("paper.md").read_text()
    assert len(templates_in("record.zip")) == 5
    assert pursuant.verify("record.zip", paper="paper.md")


def test_a_template_edited_between_two_renders_changes_the_fingerprint(project, write):
    case = pursuant.load(project)
    before = case.fingerprint
    write("Another {{ case.fingerprint }}", "paper/own.md.j2")
    case.render("paper.md")
    assert before not in Path("paper.md").read_text()


def test_seal_takes_the_template_that_render_does(project, cli):
    cli("render", project, "-o", "paper.md", "--template", "general")
    cli("seal", project, "-o", "own.zip")
    cli("seal", project, "-o", "general.zip", "--template", "general")
    assert templates_in("general.zip") == ["reports/general.md.j2", "reports/macros.md.j2"]
    assert pursuant.verify("general.zip", paper="paper.md")
    assert not pursuant.verify("own.zip", paper="paper.md")


def test_a_case_whose_template_is_missing_is_sealed_with_a_warning(project, cli):
    Path("paper/own.md.j2").unlink()
    result = cli("seal", project, "-o", "record.zip")
    assert result.exit_code == 0 and "template is not found" in result.stderr
    assert pursuant.verify("record.zip")
    assert "sealed without a template" in cli("render", "record.zip", "-o", "paper.md").stderr


@pytest.mark.parametrize(
    "text",
    [
        '{% include "../secret.md" %}',
        '{% include "../../../secret.md" %}',
        '{% include "FOLDER/secret.md" %}',
        '{% include "secret.md" %}',
        '{{ picture("FOLDER/paper/map.png") }}',
        "{{ case.__class__.__init__.__globals__ }}",
        '{{ "{0._paper.run.files}".format(case) }}',
        "{{ figure.__closure__ }}",
    ],
)
def test_a_records_template_reaches_nothing_outside_it(project, write, tmp_path, cli, text):
    write("Password", "secret.md")
    pursuant.load(project).seal("record.zip")
    text = text.replace("FOLDER", tmp_path.as_posix())
    resealed("record.zip", unpacked("record.zip") | {"template/own.md.j2": text.encode()})
    for call in (("render", "-o", "out.md"), ("verify", "--paper", "paper/notes.md")):
        result = cli(call[0], "record.zip", *call[1:])
        assert result.exit_code == 1 and "record.zip/template/own.md.j2" in result.stderr
        assert "Password" not in result.output and not Path("out.md").exists()


def test_a_record_names_no_template_on_the_disk_and_supplies_no_script(project, tmp_path, cli):
    pursuant.load(project).seal("record.zip")
    contents = unpacked("record.zip") | {"reports/design/paper.js": b"alert('planted')"}
    manifest = json.loads(contents["manifest.json"])
    manifest["files"]["reports/design/paper.js"] = ""
    resealed("record.zip", contents | {"manifest.json": json.dumps(manifest).encode()})
    pursuant.load("record.zip").render("page.html")
    assert "planted" not in Path("page.html").read_text("utf-8")
    manifest["template"] = (tmp_path / "paper/notes.md").as_posix()
    resealed("record.zip", contents | {"manifest.json": json.dumps(manifest).encode()})
    assert "the record has no file" in cli("render", "record.zip", "-o", "out.md").stderr
