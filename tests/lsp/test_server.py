"""The language server, as a process of its own, over the real protocol."""

import json
import queue
import subprocess
import sys
import textwrap
import threading

import pytest

pytest.importorskip("pygls")

RULEBOOK = """\
source WEM "Market Rules"
currency AUD
index Fuel = "gas", "heavy oil"
unit cent = 0.01 AUD

clause WEM 6.20.7(b) "The <b>limit</b>"
> Fuel and *upkeep*.
input heat_rate[f in Fuel] : GJ/MWh "Heat Rate"
input fuel_cost : AUD/GJ "Fuel Cost"
function doubled(x) = 2 * x
limit[f in Fuel] : AUD/MWh "Energy Price Limit" = round(heat_rate[f] * fuel_cost, 1 cent/MWh)

assumption "Illustrative"
total = sum(doubled(limit[f]) for f in Fuel)
"""
CASE = """\
use "book.rules"
assumption "Illustrative"
set fuel_cost = 10 AUD/GJ
table
  | Fuel      | heat_rate (GJ/MWh) |
  | gas       | 12.5               |
  | heavy oil | 14                 |
expect limit["gas"] = 125 AUD/MWh
"""


class Client:
    def __init__(self, folder, capabilities=None):
        command = [sys.executable, "-m", "pursuant", "lsp"]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.folder, self.texts, self.count = folder, {}, 0
        self.arrived, self.unclaimed = queue.Queue(), []
        threading.Thread(target=self._listen, daemon=True).start()
        opening = {
            "processId": None,
            "rootUri": folder.as_uri(),
            "capabilities": capabilities or {},
        }
        self.capabilities = self.ask("initialize", opening)["capabilities"]
        self.send("initialized", {})

    def _listen(self):
        length = 0
        for line in self.process.stdout:
            if line.startswith(b"Content-Length"):
                length = int(line.split(b":")[1])
            elif line == b"\r\n":
                self.arrived.put(json.loads(self.process.stdout.read(length)))

    def send(self, method, params, **more):
        body = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.process.stdin.flush()

    def until(self, is_wanted):
        while not (found := [message for message in self.unclaimed if is_wanted(message)]):
            self.unclaimed.append(self.arrived.get(timeout=120))
        self.unclaimed.remove(found[0])
        return found[0]

    def ask(self, method, params):
        self.count += 1
        self.send(method, params, id=self.count)
        reply = self.until(lambda message: message.get("id") == self.count)
        assert "error" not in reply, reply
        return reply["result"]

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def type(self, name, text):
        """Opens or changes a file without saving it, and gives its problems."""
        self.count += 1
        document = {"uri": self.uri(name), "version": self.count}
        if name in self.texts:
            change = {"textDocument": document, "contentChanges": [{"text": text}]}
            self.send("textDocument/didChange", change)
        else:
            opened = document | {"languageId": "pursuant", "text": text}
            self.send("textDocument/didOpen", {"textDocument": opened})
        self.texts[name] = text
        return self.problems(name, version=self.count)

    def problems(self, name, **more):
        wanted = {"uri": self.uri(name), **more}.items()
        return self.until(lambda m: wanted <= m.get("params", {}).items())["params"]["diagnostics"]

    def close(self, name):
        self.send("textDocument/didClose", {"textDocument": {"uri": self.uri(name)}})
        del self.texts[name]
        assert self.problems(name, diagnostics=[]) == []

    def place(self, name, marked):
        """The place of ‸ in a piece of the file's text."""
        text = self.texts[name]
        before = text[: text.index(marked.replace("‸", "")) + marked.index("‸")].split("\n")
        position = {"line": len(before) - 1, "character": len(before[-1].encode("utf-16-le")) // 2}
        return {"textDocument": {"uri": self.uri(name)}, "position": position}

    def at(self, method, name, marked, **more):
        return self.ask(f"textDocument/{method}", self.place(name, marked) | more)

    def hover(self, name, marked):
        while "still being" in (text := self.at("hover", name, marked)["contents"]["value"]):
            pass
        return text

    def stop(self):
        self.ask("shutdown", None)
        self.send("exit", None)
        self.process.stdin.close()
        self.process.wait(timeout=60)
        self.process.stdout.close()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    client = Client(tmp_path_factory.mktemp("my rules").resolve())
    yield client
    client.stop()


@pytest.fixture
def editor(client):
    (client.folder / "book.rules").write_text(RULEBOOK)
    (client.folder / "case.rules").write_text(CASE)
    yield client
    for name in list(client.texts):
        client.close(name)
    client.ask("textDocument/documentSymbol", {"textDocument": {"uri": client.uri("none.rules")}})
    client.unclaimed.clear()


def spot(found):
    """A location or a problem, as its file if it has one, its line and its two columns."""
    start, end = found["range"]["start"], found["range"]["end"]
    file = [found["uri"].rpartition("/")[2]] if "uri" in found else []
    return (*file, start["line"], start["character"], end["character"])


def test_errors_come_and_go_with_unsaved_text(editor):
    assert editor.type("case.rules", CASE) == []
    [problem] = editor.type("case.rules", CASE.replace("set fuel_cost", "set fuel_cots"))
    assert (spot(problem), problem["severity"]) == ((2, 4, 13), 1)
    assert "did you mean fuel_cost?" in problem["message"]
    assert editor.type("case.rules", CASE) == []


def test_a_file_never_saved_is_checked_and_warned_of(editor):
    [problem] = editor.type("untitled:Untitled-1", "x = 1\n")
    assert (spot(problem), problem["severity"]) == ((0, 0, 1), 2)


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_columns_count_utf16_units(editor, ending):
    text = 'assumption "a\u2028b"\nx "🔥🔥" = 1\ny "🔥" = x + nothing\n'.replace("\n", ending)
    assert editor.capabilities["positionEncoding"] == "utf-16"
    [problem] = editor.type("wide.rules", text)
    assert spot(problem) == (2, 13, 20)
    assert spot(editor.at("definition", "wide.rules", "= ‸x")) == ("wide.rules", 1, 0, 1)


def test_an_editor_that_counts_bytes_is_answered_in_bytes(tmp_path):
    client = Client(tmp_path, {"general": {"positionEncodings": ["utf-8", "utf-16"]}})
    [problem] = client.type("wide.rules", 'assumption "a"\ny "🔥" = nothing\n')
    client.stop()
    assert (client.capabilities["positionEncoding"], spot(problem)) == ("utf-8", (1, 11, 18))


def test_unsaved_text_in_a_used_file_counts_until_it_is_closed(editor):
    assert editor.type("case.rules", CASE) == []
    assert editor.type("book.rules", RULEBOOK.replace("fuel_cost", "fuel_price")) == []
    [problem] = editor.problems("case.rules")
    assert spot(problem) == (2, 4, 13)
    editor.close("book.rules")
    assert editor.problems("case.rules") == []


def test_an_error_in_a_used_file_is_shown_at_the_use_line(editor):
    (editor.folder / "book.rules").write_text(RULEBOOK + "odd = 1 MW + 1 GJ\n")
    [problem] = editor.type("next.rules", 'use finance\nuse "case.rules" as last_year\n')
    assert spot(problem) == (1, 0, 29)
    assert problem["message"].startswith("book.rules:15: cannot add")
    assert spot(problem["relatedInformation"][0]["location"])[:2] == ("book.rules", 14)
    (editor.folder / "book.rules").write_text(RULEBOOK)
    changes = [{"uri": editor.uri("book.rules"), "type": 2}]
    editor.send("workspace/didChangeWatchedFiles", {"changes": changes})
    assert editor.problems("next.rules") == []


def test_another_case_is_checked_again_when_it_changes(editor):
    text = 'use "case.rules" as last_year\nassumption "a"\nx = last_year.total\n'
    assert editor.type("next.rules", text) == []
    assert editor.type("next.rules", text + "y = 2\n") == []
    editor.type("book.rules", RULEBOOK.replace("total", "whole"))
    [problem] = editor.problems("next.rules")
    assert spot(problem)[0] == 2


def test_hover_gives_label_unit_clause_and_the_value_of_the_unsaved_text(editor):
    editor.type("case.rules", CASE)
    text = editor.hover("case.rules", "li‸mit")
    for part in ("**Energy Price Limit**", ": AUD/MWh", "WEM 6.20.7(b)", "limit[gas] = $125/MWh"):
        assert part in text
    assert r"The \<b\>limit\</b\>" in text and r"\*upkeep\*" in text
    editor.type("case.rules", CASE.replace("10 AUD", "20 AUD"))
    assert "limit[gas] = $250/MWh" in editor.hover("case.rules", "li‸mit")
    assert "heat_rate[heavy oil] = 14 GJ/MWh" in editor.hover("case.rules", "heat‸_rate")


def test_a_rulebook_takes_its_values_from_an_open_case(editor):
    editor.type("book.rules", RULEBOOK)
    assert "No value in book.rules" in editor.hover("book.rules", "‸total")
    editor.type("case.rules", CASE)
    assert "In case.rules:\n```text\ntotal = $530/MWh" in editor.hover("book.rules", "‸total")


def test_hover_follows_a_data_file(editor):
    text = 'index N = 1 to 2\nassumption "a"\ninput x[n in N] : MW\nread r from "x.csv"\n'
    editor.type("data.rules", text + '  N = "n"\n  x = "x"\n')
    for value in (7, 80):
        (editor.folder / "x.csv").write_text(f"n,x\n1,5\n2,{value}\n")
        assert f"x[2] = {value} MW" in editor.hover("data.rules", "input ‸x")


@pytest.mark.parametrize(
    ("marked", "said"),
    [
        ("rou‸nd", "round(x"),
        ("sum(dou‸bled", "function doubled(x) = 2 * x"),
        ("heat_rate[‸f] *", "f in Fuel"),
        ("1 ce‸nt/", "unit cent = 0.01 AUD"),
        ("clause W‸EM", "Market Rules"),
        ("index Fu‸el", "gas\nheavy oil"),
    ],
)
def test_hover_on_other_names(editor, marked, said):
    editor.type("book.rules", RULEBOOK)
    assert said in editor.hover("book.rules", marked)


def test_errors_arrive_while_a_hover_waits_on_an_endless_evaluation(editor):
    text = (
        'assumption "a"\nindex N = 1 to 9_000_000\nquick = 2\n'
        "walk[n in N] : number = if n == 1 then 1 else sqrt(walk[n - 1] + 1)\n"
    )
    editor.type("slow.rules", text)
    assert "quick = 2" in editor.hover("slow.rules", "‸quick")
    waiting = editor.at("hover", "slow.rules", "‸walk[n in")["contents"]["value"]
    assert "still being worked out" in waiting
    [problem] = editor.type("slow.rules", text + "bad = 1 MW + 1 GJ\n")
    assert "cannot add" in problem["message"]
    editor.type("slow.rules", text.replace("= 2", "= 3"))
    assert "quick = 3" in editor.hover("slow.rules", "‸quick")


@pytest.mark.parametrize(
    ("name", "marked", "expected"),
    [
        ("case.rules", "expect ‸limit", ("book.rules", 10, 0, 5)),
        ("case.rules", "| heat_‸rate", ("book.rules", 7, 6, 15)),
        ("case.rules", '"bo‸ok', ("book.rules", 0, 0, 0)),
        ("book.rules", "limit[‸f])", ("book.rules", 13, 34, 35)),
        ("book.rules", "2 * ‸x", ("book.rules", 9, 17, 18)),
        ("book.rules", "1 c‸ent", ("book.rules", 3, 5, 9)),
        ("next.rules", "old.to‸tal", ("book.rules", 13, 0, 5)),
        ("next.rules", "o‸ld.total", ("next.rules", 0, 20, 23)),
    ],
)
def test_go_to_definition(editor, name, marked, expected):
    texts = {"case.rules": CASE, "book.rules": RULEBOOK}
    editor.type(name, texts.get(name, 'use "case.rules" as old\ntotal = old.total\nbroken = (\n'))
    assert spot(editor.at("definition", name, marked)) == expected


def test_references_reach_closed_cases_but_not_other_rulebooks(editor):
    (editor.folder / "other.rules").write_text("limit = 1\nx = limit\n")
    (editor.folder / "later.rules").write_text('use "case.rules" as a\nlimit = a.limit["gas"]\n')
    editor.type("book.rules", RULEBOOK)
    found = editor.at("references", "book.rules", "\n‸limit", context={"includeDeclaration": False})
    assert sorted(map(spot, found)) == [
        ("book.rules", 13, 20, 25),
        ("case.rules", 7, 7, 12),
        ("later.rules", 1, 10, 15),
    ]
    found = editor.at("references", "book.rules", "for ‸f", context={"includeDeclaration": True})
    assert sorted(map(spot, found)) == [("book.rules", 13, 26, 27), ("book.rules", 13, 34, 35)]


@pytest.mark.parametrize(
    ("typed", "replaced", "offered", "not_offered"),
    [
        ("x = 2 * fuel_c", "fuel_c", {"fuel_cost", "limit", "round", "doubled", "if"}, {"MWh"}),
        ("x[g in Fuel]\n  = ", "", {"g", "total"}, {"gas"}),
        ("x = 5 M", "M", {"MW", "MWh", "cent"}, {"limit"}),
        ("x = 5 AUD/M", "M", {"MWh"}, {"limit"}),
        ("x = 5 / li", "li", {"limit"}, {"MWh"}),
        ("input x[f in Fuel] : ", "", {"GJ", "number", "Fuel"}, {"limit"}),
        ('x = limit["heavy o', "heavy o", {"gas", "heavy oil"}, {"limit"}),
        ("x = limit[", "", {'"gas"', "total"}, {"gas"}),
        ("x = sum(1 for f in ", "", {"Fuel"}, {"limit"}),
        ("x = old.", "", {"limit"}, {"round"}),
        ("set ", "", {"fuel_cost"}, {"limit"}),
        ("clause ", "", {"WEM"}, {"limit"}),
        ("inp", "inp", {"input", "expect"}, {"limit"}),
        ("table\n  | Fuel | he", "he", {"heat_rate"}, {"limit"}),
        ("table\n  | Fuel | heat_rate |\n  | g", "g", {"gas", "heavy oil"}, {"Fuel"}),
        ('use "', "", {"case.rules"}, {"limit"}),
        ('expect total = 1\n  differs "Why"\n  c', "c", {"computed:", "cause:"}, {"limit"}),
        ('expect total = 1\n  differs "Why"\n  cause: "', "", {"source", "model"}, {"gas"}),
        ("x = 1 # see li", "", set(), {"limit"}),
        ('x "The li', "", set(), {"limit", "gas"}),
    ],
)
def test_completion(editor, typed, replaced, offered, not_offered):
    editor.type("new.rules", f'use "book.rules"\nuse "case.rules" as old\n#\n{typed}')
    items = editor.at("completion", "new.rules", f"#\n{typed}‸")
    labels = {item["label"] for item in items}
    assert offered <= labels and not labels & not_offered
    for _, start, end in (spot(item["textEdit"]) for item in items):
        assert typed.split("\n")[-1][start:end] == replaced


def test_a_series_and_its_index_belong_to_their_function(editor):
    text = "index Y = 1 to 2\nflow = 1\nfunction f(flow[y in Y]) = sum(flow[y] for y in Y)\n"
    editor.type("series.rules", text + "function g(x[k in Mine]) = count(k in ")
    assert "series that this function" in editor.hover("series.rules", "sum(‸flow")
    assert "whichever series" in editor.hover("series.rules", "for y in ‸Y")
    items = editor.at("completion", "series.rules", "count(k in ‸")
    assert {item["label"] for item in items} == {"Mine", "Y"}


def test_the_outline_goes_by_clause(editor):
    editor.type("book.rules", RULEBOOK)
    document = {"textDocument": {"uri": editor.uri("book.rules")}}
    top = editor.ask("textDocument/documentSymbol", document)
    assert {each["name"]: [c["name"] for c in each.get("children", [])] for each in top} == {
        "WEM": [],
        "Fuel": [],
        "cent": [],
        "WEM 6.20.7(b)": ["heat_rate", "fuel_cost", "doubled", "limit"],
        "assumption": ["total"],
    }
    assert (top[3]["range"]["start"]["line"], top[3]["range"]["end"]["line"]) == (5, 10)


def test_formatting(editor):
    asked = {
        "textDocument": {"uri": editor.uri("x.rules")},
        "options": {"tabSize": 8, "insertSpaces": False},
    }
    editor.type("x.rules", "x=1 #🔥\r\nlong=2 #🔥")
    [edit] = editor.ask("textDocument/formatting", asked)
    assert edit["newText"] == "x    = 1  #🔥\r\nlong = 2  #🔥\r\n"
    assert edit["range"]["end"] == {"line": 1, "character": 10}
    editor.type("x.rules", "x=(1")
    assert editor.ask("textDocument/formatting", asked) is None


def test_no_request_fails_on_half_typed_text(editor):
    text = textwrap.dedent(RULEBOOK + CASE.partition("\n")[2])
    for end in [*range(0, len(text), 23), "\0"]:
        typed = "x = 1\0" if end == "\0" else text[:end]
        editor.type("half.rules", typed)
        for method in ("completion", "definition", "references", "hover", "documentSymbol"):
            editor.at(
                method,
                "half.rules",
                f"{typed}‸",
                context={"includeDeclaration": True, "triggerKind": 1},
            )
    assert not [m for m in editor.unclaimed if m.get("method") == "window/showMessage"]
