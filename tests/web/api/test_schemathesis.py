import subprocess
import sys

from tests.web.depot import SITE, TOKEN, site_file

CONFIG = """
[parameters]
"path.site" = "depot"
"path.charger" = "CP2"
"path.meter" = "grid"
"path.secret" = "{secret}"
"path.id" = {session}
"""


def test_no_request_makes_the_server_fail(in_background, tmp_path, caplog):
    """CP2 is away: a charger's own error is a 502 by design. CP1 has the car."""
    metered = 'meter = "grid"\nsafe_a = 16\n[meters.grid]\nsource = "http"'
    depot = in_background(site_file(tables=f"[circuits.yard]\nlimit_a = 32\n{metered}"))

    async def arrive():
        (await depot.box()).plug()
        (link,) = (await depot.get("/driver-links", charger="CP1"))["items"]
        while not (sessions := (await depot.get("/sessions"))["items"]):
            pass
        return {"secret": link["url"].rpartition("/")[2], "session": sessions[0]["id"]}

    (tmp_path / "schemathesis.toml").write_text(CONFIG.format(**depot.do(arrive())))
    run = subprocess.run(
        [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{depot.url}/openapi.json"),
            *("--header", f"Authorization: Bearer {TOKEN}", "--checks", "not_a_server_error"),
            *("--phases", "fuzzing", "--max-examples", "12", "--generation-deterministic"),
            *("--suppress-health-check", "all", "--request-timeout", "60"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout[-5000:] + run.stderr
    assert [record.getMessage() for record in caplog.records if record.levelname == "ERROR"] == []
    changes = depot.do(depot.get("/api/v1/audit", limit=1000))["items"]
    reached = {each["action"] for each in changes if each["status"] == 200}
    assert f"PUT {SITE.removeprefix('/api/v1')}/setpoint" in reached
