"""Who is let in, and which files a case may read."""

import re
import socket
from http.client import HTTPConnection

import pytest

import pursuant
from pursuant.workbench.jobs.headline import evaluate_headline
from pursuant.workbench.work.desk import Desk, Version

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}


def ask(server, path, method="GET", **headers):
    connection = HTTPConnection(server.origin.removeprefix("http://"))
    try:
        sent = (UPGRADE if path.endswith("websocket") else {}) | headers
        connection.request(method, path, headers=sent)
        response = connection.getresponse()
        return response.status, response.getheader("Set-Cookie"), response.read().decode("latin-1")
    finally:
        connection.close()


@pytest.fixture(scope="module")
def cookie(server):
    status, cookie, _ = ask(server, f"/?token={server.token}")
    assert status == 200 and "HttpOnly" in cookie and "SameSite=Strict" in cookie
    return cookie.partition(";")[0]


def test_every_kind_of_request_needs_the_token_the_host_and_the_origin(server, cookie):
    library = re.search(r'src="(/_nicegui/[^"]+)"', ask(server, "/", Cookie=cookie)[2])[1]
    for method, path, allowed in [
        ("GET", "/", 200),
        ("GET", "/static/frame.css", 200),
        ("GET", "/fonts/sans-normal-400-basic.woff2", 200),
        ("GET", library, 200),
        ("GET", SOCKET + "polling", 200),
        ("GET", SOCKET + "websocket", 101),
        ("POST", "/_nicegui/client/none/upload/1", 404),
    ]:
        assert ask(server, path, method, Cookie=cookie, Origin=server.origin)[0] == allowed, path
        for headers in [
            {},
            {"Cookie": cookie + "0"},
            {"Cookie": cookie, "Host": "example.invalid"},
            {"Cookie": cookie, "Origin": "http://example.invalid"},
            {"Cookie": cookie, "Origin": "http://127.0.0.1:1"},
            {"Cookie": cookie, "Origin": "null"},
            {"Cookie": cookie, "Sec-Fetch-Site": "same-site"},
        ]:
            assert ask(server, path, method, **headers)[:2] == (403, None), (path, headers)


def test_a_wrong_token_is_refused_and_so_is_the_right_one_from_elsewhere(server):
    for query in "", "wrong", "%C3%A9":
        assert ask(server, f"/?token={query}")[0] == 403
    assert ask(server, f"/?token={server.token}", Origin="http://example.invalid")[0] == 403


def test_the_launch_token_works_once():
    from pursuant.workbench.access import Gate

    gate = Gate(None, 1)
    assert [gate._takes(gate.launch_token) for _ in range(2)] == [True, False]


def test_an_address_cannot_name_a_file_outside_the_folder(server, cookie):
    outside = server.folder.with_name("outside.rules")
    outside.write_text("hidden = 1\n")
    for name in "../outside.rules", outside:
        assert '"outside' not in ask(server, f"/?case={name}", Cookie=cookie)[2]
    assert ask(server, "/static/../server.py", Cookie=cookie)[0] == 404


@pytest.mark.parametrize(
    "statement",
    [
        'use "../secret.rules"',
        'use "{outside}/secret.rules" as other',
        'use "link/secret.rules"',
        'use "linked.rules"',
        'use "../absent.rules"',
        'read file from "../secret.csv"\n  I = "I"\n  x = "x"',
        'read file from "../*.csv"\n  I = "I"\n  x = "x"',
        'read file from "*/secret.csv"\n  I = "I"\n  x = "x"',
    ],
)
def test_a_case_cannot_read_outside_the_folder(write, tmp_path, statement):
    write("hidden = 7", "secret.rules")
    write("I,x\na,7\n", "secret.csv")
    rules = "input index I\ninput x[i in I] : number\ny = sum(x[i] for i in I)\n"
    case = write(rules + statement.format(outside=tmp_path.as_posix()), "ours/case.rules")
    (case.parent / "link").symlink_to(tmp_path)
    (case.parent / "linked.rules").symlink_to(tmp_path / "secret.rules")
    error, *_ = evaluate_headline(Desk(case.parent), Version(case)).errors
    assert error.message.endswith("is outside the workbench's folder")


def test_a_template_outside_the_folder_is_refused(write, tmp_path):
    write("# Secret", "secret.md.j2")
    case = write('report "../secret.md.j2"\nassumption "None."\ny = 1', "ours/case.rules")
    with pytest.raises(pursuant.RuleError, match="outside the workbench's folder"):
        Desk(case.parent).case(Version(case)).render(tmp_path / "out.md")


def test_a_port_that_is_taken_is_reported(cli, tmp_path):
    pytest.importorskip("nicegui")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = cli("open", tmp_path, "--port", taken.getsockname()[1])
    assert result.exit_code == 2 and "cannot use port" in result.stderr


def test_the_command_names_the_extra_that_it_needs(cli, monkeypatch):
    monkeypatch.setattr("pursuant.cli.open.find_spec", lambda name: None)
    result = cli("open")
    assert result.exit_code == 1 and ".[workbench]" in result.stderr
