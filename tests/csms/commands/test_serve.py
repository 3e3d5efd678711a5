"""The commands as a user runs them."""

import os
import re
import signal
import subprocess
import sys
import time
import tomllib
from base64 import b64encode

import httpx
import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

ENVIRONMENT = os.environ | {"FAIRAMP_API_TOKEN": "token", "NO_PROXY": "*", "no_proxy": "*"}


def fairamp(*arguments, cwd):
    command = [sys.executable, "-m", "csms", *arguments]
    return subprocess.run(command, cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True)


def test_init_writes_a_file_that_checks_and_never_overwrites_one(tmp_path):
    assert fairamp("init", cwd=tmp_path).returncode == 0
    text = (tmp_path / "site.toml").read_text()
    assert "row-a: 32 A for 2 connectors" in fairamp("check", "site.toml", cwd=tmp_path).stdout
    again = fairamp("init", cwd=tmp_path)
    assert (again.returncode, (tmp_path / "site.toml").read_text()) == (2, text)

    (tmp_path / "all.toml").write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", text))
    read = [
        fairamp("check", name, "--json", cwd=tmp_path).stdout for name in ("site.toml", "all.toml")
    ]
    assert read[0] == read[1], "the keys that are commented out show the defaults"
    assert tomllib.loads(text)["chargers"]["CP1"]["password"] not in read[0]

    (tmp_path / "site.toml").write_text(text.replace("parent", "parnet"))
    refused = fairamp("check", "site.toml", cwd=tmp_path)
    assert refused.returncode == 2
    assert "site.toml: circuits.row-a.parnet: unknown key; did you mean 'parent'?" in refused.stderr


def test_serve_lists_who_knocks_reloads_on_sighup_and_stops_on_sigterm(tmp_path):
    fairamp("init", cwd=tmp_path)
    file, log = tmp_path / "site.toml", tmp_path / "log"
    passwords = {"CP1": tomllib.loads(file.read_text())["chargers"]["CP1"]["password"]}
    ports = ["--host", "127.0.0.1", "--ocpp-port", "0", "--http-port", "0"]
    command = [sys.executable, "-m", "csms", "serve", "site.toml", *ports]

    def logged(pattern):
        while not (found := re.search(pattern, log.read_text())):
            assert server.poll() is None, log.read_text()
            time.sleep(0.05)
        return found[0]

    def charger(name):
        secret = b64encode(f"{name}:{passwords.get(name, 'unknown')}".encode()).decode()
        headers = {"Authorization": f"Basic {secret}"}
        return connect(f"{ocpp}/{name}", additional_headers=headers, proxy=None)

    with log.open("w") as out:
        server = subprocess.Popen(command, cwd=tmp_path, env=ENVIRONMENT, stderr=out)
    try:
        ocpp, url = logged(r"ws://[\d.:]+/ocpp"), logged(r"http://[\d.]+:\d+")
        assert httpx.get(f"{url}/healthz", trust_env=False).status_code == 200
        assert httpx.get(f"{url}/api/v1/sites/depot", trust_env=False).status_code == 401
        with charger("CP1") as first:
            with pytest.raises(InvalidStatus):
                charger("NEW")
            told = fairamp("commission", "NEW", "--url", url, cwd=tmp_path)
            assert told.returncode == 2
            assert re.search(r'\[chargers\."?NEW"?\]\ncircuit = ', told.stderr)
            assert "has no car" in fairamp("commission", "CP1", "--url", url, cwd=tmp_path).stderr

            passwords["NEW"] = "fedcba9876543210"
            good = (
                file.read_text()
                + f'[chargers.NEW]\ncircuit = "main"\npassword = "{passwords["NEW"]}"\n'
            )
            file.write_text(good)
            server.send_signal(signal.SIGHUP)
            logged("reloaded")
            file.write_text(good.replace("limit_a = 63", "limit_a = "))
            server.send_signal(signal.SIGHUP)
            logged("the reload was refused.*line")
            with charger("NEW") as second:
                for socket in (first, second):
                    socket.send('[2, "beat", "Heartbeat", {}]')
                    while "beat" not in (reply := socket.recv(30)):
                        pass
                    assert "currentTime" in reply
            server.send_signal(signal.SIGTERM)
            assert server.wait(60) == 0
    finally:
        server.kill()
    assert "Traceback" not in log.read_text()
    assert not any(password in log.read_text() for password in passwords.values())


HANGING = """
import sys, threading
from csms import cli, service
from policies.equal import Equal

def hang(*_):
    print("it hangs", file=sys.stderr, flush=True)
    threading.Event().wait()

service.END_WITHIN_S = 2.0
{}
cli.main()
"""


@pytest.mark.parametrize(
    "what",
    ["Equal.decide = Equal.save = hang", "service.tune_process = hang"],
    ids=["policy", "loop"],
)
def test_sigterm_ends_the_server_whatever_hangs(tmp_path, what):
    (tmp_path / "site.toml").write_text(
        'id = "lot"\npolicy = "equal"\n[circuits.main]\nlimit_a = 32\n'
        '[chargers.A]\ncircuit = "main"\nsecurity_profile = 0\n'
    )
    ports = ["--host", "127.0.0.1", "--ocpp-port", "0", "--http-port", "0"]
    command = [sys.executable, "-c", HANGING.format(what), "serve", "site.toml", *ports]
    with subprocess.Popen(
        command, cwd=tmp_path, env=ENVIRONMENT, stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            assert any("it hangs" in line or "HTTP is on" in line for line in server.stderr)
            server.send_signal(signal.SIGTERM)
            assert server.wait(60) == 0
        finally:
            server.kill()
