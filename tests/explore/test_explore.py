"""`entrepot explore`, as a process of its own and in a real browser."""

import http.client
import re
import shutil
import signal
import subprocess
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from entrepot.explore.saving import add_scenario
from entrepot.explore.what_if import WhatIf
from entrepot.problems import Refused, errors
from entrepot.yaml_file import read_yaml
from tests.helpers import COMMAND, checked, planned, profit, write_study

HOSTILE = "<img src=x onerror=alert(1)>: 'East'"
TYPED = "# Mine, as typed.\nmine:   {description: 'Keep   me'}  # and this"
TABLES = {
    "sites": "site,kind,country,latitude,longitude / Mill,plant,US,40,-90 / West,dc,US,37,-118"
    f" / {HOSTILE},dc,US,40,-76",
    "layouts": f"site,layout,rent / Mill,L,0 / West,L,100 / {HOSTILE},L,100",
    "production": "site,product,unit_cost / Mill,A,1",
    "zones": "zone,market,latitude,longitude / Coast,US,34,-118 / City,US,41,-74 / South,US,29,-96",
    "demand": "zone,product,price,min_quantity,max_quantity / Coast,A,20,100,100 / City,A,20,100,100"
    " / South,A,20,90,90",
    "freight_rates": "mode,origin_kind,destination_kind,cost_per_weight_km / rail,plant,dc,0.0005 / van,dc,zone,0.002",
    "lanes": None,
    "scenarios": TYPED,
}


@pytest.fixture(scope="module")
def served(tmp_path_factory):
    """The study, its results, and the page's address."""
    study = write_study(tmp_path_factory.mktemp("explore") / "study", **TABLES)
    results = planned(study, ["base"])
    command = [*COMMAND, "explore", study, "--out", results.path.parent]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as server:
        try:
            yield study, results, next(line.split()[1] for line in server.stdout if line.startswith("Open "))
        finally:
            server.send_signal(signal.SIGINT)
        assert "Traceback" not in server.stdout.read()
    assert server.returncode == 0


def files(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_meeting(served, page, tmp_path):
    (study, results, address), faults = served, []
    before = files(study.parent)
    page.context.set_offline(False)
    page.set_viewport_size({"width": 1280, "height": 720})
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog.dismiss()))
    page.on("request", lambda request: request.url.startswith(address.partition("?")[0]) or faults.append(request.url))

    def ends(phase="done"):
        page.wait_for_selector(f"body[data-phase={phase}]")
        return float(re.sub(r"[^\d.]", "", page.inner_text("h1")) or "nan")

    page.goto(address)
    assert ends("unchanged") == round(published := profit(results))
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.locator("#pins").get_by_role("button", name=HOSTILE).click()
    page.locator("#menu").get_by_text("Force closed").click()
    assert (closed := ends()) < published and f"{HOSTILE} → West" in page.inner_text("#difference")
    assert "less than the published plan" in page.inner_text("#against")

    page.select_option("#like", "West")
    page.click("#drop")
    page.click("#pins")
    expect(page.locator("#changes")).to_contain_text("like West")
    assert (dropped := ends()) > closed and "Opened: Near " in page.inner_text("#difference")

    # The second change comes before the first has a plan, and only its own plan counts.
    page.press("#demand", "ArrowRight")
    page.press("#demand", "ArrowRight")
    assert ends() == pytest.approx(1.1 * (dropped + 200) - 200, abs=2)
    page.press("#demand", "Control+z")
    page.click("#undo")
    assert ends() == dropped

    page.fill("#max_dcs", "0")
    page.press("#max_dcs", "Enter")
    ends("infeasible")
    assert "max_dcs lacks 1 site" in page.inner_text("#causes")
    page.click("#undo")
    page.press("#freight", "End")
    last = ends()

    for name, answer in (
        ("mine", "of this name"),
        ("runner_up_1", "of this name"),
        ("no: east", "Saved as no: east in scenarios.yaml"),
    ):
        page.fill("#name", name)
        page.press("#name", "Enter")
        expect(page.locator("#message")).to_contain_text(answer)
    after = files(study.parent)
    assert after.pop(study / "scenarios.yaml").startswith(before.pop(study / "scenarios.yaml"))
    assert after == before and not faults
    assert round(profit(planned(shutil.copytree(study, tmp_path / "study"), ["no: east"]), "no: east")) == last

    # By keyboard alone, after a reload, which keeps the changes.
    page.reload()
    assert ends() == last
    page.locator("#pins").get_by_role("button", name=HOSTILE).press("Enter")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert ends() > last and "closed" not in page.inner_text("#changes")


def test_another_page_can_neither_drive_nor_read_it(served):
    address = urlsplit(served[2])
    token = {"X-Token": address.query.removeprefix("token=")}

    def status(method, path, headers, body=None):
        connection = http.client.HTTPConnection(address.netloc)
        connection.request(method, path, body, headers)
        return connection.getresponse().status

    assert status("GET", f"/?{address.query}", {}) == status("GET", "/state", token) == 200
    for method, path, headers in [
        ("GET", "/", {}),
        ("GET", "/?token=%C3%A9", {}),
        ("GET", f"/state?{address.query}", {}),
        ("POST", "/change", {"X-Token": "guess"}),
        ("GET", f"/?{address.query}", {"Host": f"other.example:{address.port}"}),
        ("POST", "/change", token | {"Origin": "http://other.example"}),
        ("POST", "/save", token | {"Origin": "null"}),
    ]:
        assert status(method, path, headers) == 403
    assert {status("POST", "/change", token, body) for body in ("", '{"demand": -1}', '{"table": "sites"}')} == {400}


@pytest.mark.parametrize(
    "old",
    [
        b"",
        b"# only a comment",
        b"---\n  a: {}\r\n",
        "\ufeffa: {description: é}\n".encode("utf-16-be"),
        b"a: {description: caf\xe9 }",
    ],
)
def test_saving_leaves_the_file_as_typed(tmp_path, old):
    (path := tmp_path / "Scenarios.yml").write_bytes(old)
    add_scenario(tmp_path, "null", WhatIf(sites={"NO": "closed"}, max_dcs=0).text("null", {}), set())
    assert path.read_bytes().startswith(old) and list(tmp_path.iterdir()) == [path]
    assert read_yaml(tmp_path, "scenarios").content["null"] == {
        "settings": {"max_dcs": "0"},
        "changes": [{"table": "sites", "where": {"site": "NO"}, "set": {"status": "closed"}}],
    }


@pytest.mark.parametrize("old", ["{a: {}}", "a: {}\n...\n"])
def test_a_file_that_cannot_be_added_to_is_left_alone(tmp_path, old):
    (tmp_path / "scenarios.yaml").write_text(old)
    with pytest.raises(Refused, match="max_dcs: 1"):
        add_scenario(tmp_path, "b", WhatIf(max_dcs=1).text("b", {}), set())
    assert (tmp_path / "scenarios.yaml").read_text() == old


@pytest.mark.parametrize(
    ("name", "like", "country", "words"),
    [("West", "West", "US", "has the name"), ("N", "Wset", "US", "like no site"), ("N", "West", "FR", "a country")],
)
def test_a_new_site_is_checked(tmp_path, name, like, country, words):
    setting = f"new_sites: {{{name}: {{like: {like}, latitude: 30, longitude: -95, country: {country}}}}}"
    assert any(
        words in problem.message for problem in errors(checked(write_study(tmp_path / "s", **TABLES, study=setting))[2])
    )
