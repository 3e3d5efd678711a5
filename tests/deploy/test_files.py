"""The files in deploy/, each checked by the tool that reads it."""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import yaml

from csms.site.alarms import AlarmKind
from tests.conftest import ROOT, missing
from tests.csms.live import live
from tests.csms.lot import site
from tests.protocol.bench import virtual

DEPLOY = ROOT / "deploy"


def run(program, *arguments):
    if not shutil.which(program):
        missing(program)
    done = subprocess.run([program, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def dashboard_queries():
    panels = json.loads((DEPLOY / "grafana.json").read_text())["panels"]
    return [target["expr"] for panel in panels for target in panel["targets"]]


def test_the_unit_is_valid_and_hardened(tmp_path):
    unit = tmp_path / "fairamp.service"
    text = (DEPLOY / unit.name).read_text()
    unit.write_text(text.replace("/opt/fairamp/bin", str(Path(sys.executable).parent)))
    assert unit.name not in run("systemd-analyze", "verify", unit)
    run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)


def test_the_alert_rules_are_valid_and_fire():
    run("promtool", "check", "rules", DEPLOY / "alerts.yaml")
    run("promtool", "test", "rules", Path(__file__).with_name("alerts_test.yaml"))


def test_the_dashboards_queries_are_valid(tmp_path):
    rules = [{"record": f"q{n}", "expr": query} for n, query in enumerate(dashboard_queries())]
    (tmp_path / "rules.yaml").write_text(json.dumps({"groups": [{"name": "all", "rules": rules}]}))
    run("promtool", "check", "rules", tmp_path / "rules.yaml")


@virtual
async def test_rules_and_dashboard_name_only_what_the_server_publishes(tmp_path):
    async with live(site(), tmp_path) as lot:
        for order in ("/setpoint", "/cap"):
            await lot.put(order, power_w=9000, valid_for_s=600)
        published = (await lot.http.get(lot.http.base_url.copy_with(path="/metrics"))).text
    rules = (DEPLOY / "alerts.yaml").read_text()
    used = set(re.findall(r"fairamp_\w+", rules + " ".join(dashboard_queries())))
    assert used <= set(re.findall(r"(?m)^fairamp_\w+", published))
    assert set(re.search(r'kind=~"(.*?)"', rules)[1].split("|")) <= set(AlarmKind)


def test_a_node_that_is_replaced_keeps_the_address_that_nginx_knows():
    services = yaml.safe_load((DEPLOY / "compose.cluster.yaml").read_text())["services"]
    nodes = set(re.findall(r"server (\w+):\d+", (DEPLOY / "nginx.conf").read_text()))
    addresses = {services[node]["networks"]["default"]["ipv4_address"] for node in nodes}
    assert len(addresses) == len(nodes) == 2
