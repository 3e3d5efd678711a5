"""Only the safety kernel makes a profile command, and only `csms.control` touches its state.

Each check of the source is also run on code that breaks its rule.
"""

import ast
import asyncio
import copy
import dataclasses
import enum
import functools
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest

from csms.control.controller import Controller
from csms.control.events import InvertersRead, InverterState, Trial, TrialChanged
from csms.control.safety import profile as kernel
from csms.control.safety.profile import Outcome, Profile, ProfileCommand
from tests.csms import lot as socket_free
from tests.overloads.lot import Lot, both_versions, site, virtual
from tests.protocol.bench import VERSIONS, accept, connected, limit

ROOT = Path(__file__).parents[3]
KERNEL, CONTROL = "csms/control/safety/", "csms/control/"
KERNELS_EVIDENCE = ("benchmarks/exhaustive", "benchmarks/mutants.py")
PUBLIC = ("controller", "events", "effects", "view", "safety.profile")
QUEUES = ("calls", "_calls")
ACTIONS = ("SetChargingProfile", "ClearChargingProfile")


@functools.cache
def sources():
    packages = ("csms", "policies", "simulators", "benchmarks")
    files = (file for package in packages for file in (ROOT / package).rglob("*.py"))
    return {file.relative_to(ROOT).as_posix(): ast.parse(file.read_text()) for file in files}


def found(check, *, within="", but=()):
    """The files in which the check finds something."""
    return {
        path
        for path, tree in sources().items()
        if path.startswith(within) and not path.startswith(but) and check(tree, path)
    }


def finds(check, code):
    return bool(check(ast.parse(code), "csms/web/page.py"))


def word(node):
    """What a name, an attribute, an import or a string says."""
    match node:
        case ast.Name(said) | ast.Attribute(_, said) | ast.alias(said) | ast.Constant(str(said)):
            return said
    return None


def calls(tree):
    return [node for node in ast.walk(tree) if isinstance(node, ast.Call)]


def names_for(name, tree):
    aliases = (node for node in ast.walk(tree) if isinstance(node, ast.alias))
    return {name} | {each.asname for each in aliases if each.name == name and each.asname}


# Only the kernel makes a command.


@pytest.mark.parametrize("proof", [None, True, object(), "_ADMITTED"])
def test_a_command_cannot_be_constructed(proof):
    real = limit(16)
    fields = real.charger, real.profile, real.installed, real.raises
    assert ProfileCommand(kernel._ADMITTED, *fields) == real
    with pytest.raises(TypeError, match="only the safety kernel"):
        ProfileCommand(proof, *fields)


def test_a_command_cannot_be_changed():
    real, higher = limit(16), Profile(1, "7", 32)
    with pytest.raises((TypeError, ValueError), match="proof"):
        dataclasses.replace(real, profile=higher)
    with pytest.raises(TypeError, match="only the safety kernel"):
        dataclasses.replace(real, profile=higher, proof=object())
    with pytest.raises(dataclasses.FrozenInstanceError):
        real.profile = higher
    with pytest.raises(AttributeError):
        real.profile.limit = 32
    assert not hasattr(real, "proof")


def makes_a_command(tree, path):
    """It names the proof, or calls, subclasses or allocates the class."""
    names = names_for("ProfileCommand", tree)
    uses = [call.func for call in calls(tree)]
    uses += [arg for call in calls(tree) if word(call.func) == "__new__" for arg in call.args]
    uses += [at for node in ast.walk(tree) if isinstance(node, ast.ClassDef) for at in node.bases]
    proof = any(word(node) == "_ADMITTED" for node in ast.walk(tree))
    return proof or any(word(each) in names for each in uses)


def test_only_the_kernel_names_the_proof_or_calls_the_constructor():
    assert found(makes_a_command) == {f"{KERNEL}ledger.py", f"{KERNEL}profile.py"}


@pytest.mark.parametrize(
    "code",
    [
        "from csms.control.safety.profile import _ADMITTED as fine",
        "getattr(profile, '_ADMITTED')",
        "profile.ProfileCommand(*fields)",
        "from csms.control.safety.profile import ProfileCommand as Order\nOrder(*fields)",
        "class Lenient(ProfileCommand): pass",
        "object.__new__(ProfileCommand)",
    ],
)
def test_code_that_makes_a_command_would_be_found(code):
    assert finds(makes_a_command, code)


# Profiles reach a charger in two ways: as a command, or as a call that the kernel has judged.


def queues_a_call(tree, path):
    names = names_for("Call", tree)
    return any(
        word(call.func) in names
        or (word(call.func) == "add" and word(getattr(call.func, "value", None)) in QUEUES)
        for call in calls(tree)
    )


def writes_a_call(tree, path):
    """It can put a call on the wire without the queue."""
    attributes = (node for node in ast.walk(tree) if isinstance(node, ast.Attribute))
    return any(at.attr == "call" and word(at.value) in ("wire", "_wire") for at in attributes)


def names_an_action(tree, path):
    return any(word(node) in ACTIONS for node in ast.walk(tree))


def test_profiles_reach_the_call_queue_in_only_two_ways():
    """`Limits.send` takes only a command, and `Peer.call` asks the kernel. Both are tried below."""
    protocol = "csms/protocol/"
    assert found(queues_a_call, within="csms/") == {
        f"{protocol}limits.py",
        f"{protocol}messages/peer.py",
    }
    assert found(writes_a_call, within="csms/") == {f"{protocol}connection.py"}
    assert found(names_an_action, within="csms/") == {
        f"{protocol}limits.py",
        f"{protocol}foreign_profiles.py",
        f"{protocol}guard.py",
    }
    for path in ("limits.py", "messages/peer.py"):
        assert [word(call.func) for call in calls(sources()[protocol + path])].count("Call") == 1


@pytest.mark.parametrize(
    ("check", "code"),
    [
        (queues_a_call, "rpc.Call(action, payload, urgency, done)"),
        (queues_a_call, "link._calls.add(call)"),
        (writes_a_call, "link._wire.call(id, action, payload)"),
        (names_an_action, "send('ClearChargingProfile', {})"),
    ],
)
def test_a_third_way_would_be_found(check, code):
    assert finds(check, code)
    assert not finds(check, "seen.add(peer.call('Reset', {}))")


@pytest.mark.parametrize("version", VERSIONS)
@virtual
async def test_a_look_alike_is_not_sent(version):
    real = limit(16)
    fields = {each.name: getattr(real, each.name) for each in dataclasses.fields(real)}
    async with connected(version, accept) as (_, link, charger):
        for fake in (SimpleNamespace(**fields), real.profile):
            with pytest.raises(TypeError, match="safety kernel"):
                link.send_profile(fake)
        await asyncio.sleep(10)
        assert charger.calls("SetChargingProfile") == []
        assert await link.send_profile(real) is Outcome.ACCEPTED
        assert len(charger.calls("SetChargingProfile")) == 1


def raw_profile(is_16, purpose, id_):
    periods = [{"startPeriod": 0, "limit": 32}]
    schedule = {"chargingRateUnit": "A", "chargingSchedulePeriod": periods}
    schedule["startSchedule"] = "2020-01-01T00:00:00Z"
    profile = {"stackLevel": 5, "chargingProfilePurpose": purpose}
    profile["chargingProfileKind"] = "Absolute"
    if is_16:
        return profile | {"chargingProfileId": id_, "chargingSchedule": schedule}
    return profile | {"id": id_, "chargingSchedule": [schedule | {"id": 1}]}


def raw_calls(is_16):
    """Those that must be refused, and harmless ones of the same shape."""
    where, maximum = "connectorId", "ChargePointMaxProfile"
    if not is_16:
        where, maximum = "evseId", "ChargingStationMaxProfile"

    def setting(purpose, id_, connector):
        key = "csChargingProfiles" if is_16 else "chargingProfile"
        return "SetChargingProfile", {where: connector, key: raw_profile(is_16, purpose, id_)}

    def clearing(id_=None, **criteria):
        payload = criteria if is_16 or not criteria else {"chargingProfileCriteria": criteria}
        named = {} if id_ is None else {"id" if is_16 else "chargingProfileId": id_}
        return "ClearChargingProfile", payload | named

    start = "RemoteStartTransaction", {"idTag": "TAG"}
    if not is_16:
        token = {"idToken": "TAG", "type": "Central"}
        start = "RequestStartTransaction", {"idToken": token, "remoteStartId": 1}
    refused = [
        setting("TxProfile", 7, 1),
        setting("TxDefaultProfile", 7, 1),
        setting("TxDefaultProfile", 7, 0),
        *(setting(maximum, id_, 0) for id_ in (102, 103)),
        *(clearing(id_) for id_ in (None, 0, 102, 103)),
        clearing(**{where: 1}),
        clearing(stackLevel=0),
        clearing(7, stackLevel=0),
        clearing(chargingProfilePurpose="TxProfile"),
        clearing(chargingProfilePurpose="TxDefaultProfile"),
        (start[0], start[1] | {"chargingProfile": raw_profile(is_16, "TxProfile", 7)}),
    ]
    return refused, [setting(maximum, 7, 0), clearing(7), clearing(stackLevel=5), start]


@both_versions
@virtual
async def test_a_raw_call_neither_sets_nor_clears_a_cars_limit(tmp_path, version):
    async with Lot(tmp_path, site(A="", B=""), version).running() as lot:
        cars, box = (lot.plug("A"), lot.plug("B")), lot.boxes["A"]
        await asyncio.sleep(60)
        held = list(box.profiles.installed)
        assert {each.id for each in held} == {102, 103}
        url = httpx.URL(f"http://127.0.0.1:{lot.server.http_port}/api/v1/chargers/A/calls/")
        refused, harmless = raw_calls(version == "1.6")
        for action, payload in refused:
            response = await lot._http.post(url.join(action), json=payload)
            assert response.is_client_error, (action, payload)
            assert "would" in response.text or "could remove" in response.text
            assert box.profiles.installed == held
        for action, payload in harmless:
            assert (await lot._http.post(url.join(action), json=payload)).is_success, payload
        assert await lot.lowest_a(10, *cars) == [16, 16]


# Nothing outside `csms.control` touches its state.


def public_names(controller):
    return {name for name in dir(controller) if not name.startswith("_")}


def test_the_controller_has_three_public_attributes():
    controller = busy_lot().controller
    assert public_names(controller) == {"handle", "poll", "view"}
    controller.ledger = None
    assert public_names(controller) != {"handle", "poll", "view"}


def imported(tree, path):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = path.split("/")[: -node.level] if node.level else []
            for each in node.names:
                yield ".".join([*package, *filter(None, [node.module]), each.name])
        elif isinstance(node, ast.Call) and word(node.func) in ("import_module", "__import__"):
            yield from filter(None, map(word, node.args))


def imports_the_inside(tree, path):
    allowed = tuple(f"csms.control.{module}." for module in PUBLIC)
    names = (f"{name}." for name in imported(tree, path))
    return any(
        name.startswith("csms.control.") and (not name.startswith(allowed) or "._" in name)
        for name in names
    )


def test_other_packages_import_only_the_public_modules():
    assert found(imports_the_inside, but=(CONTROL, *KERNELS_EVIDENCE)) == set()


@pytest.mark.parametrize(
    "code",
    [
        "import csms.control.state",
        "from csms import control",
        "from csms.control import effects, storage",
        "from csms.control.safety import ledger",
        "from csms.control.safety.ledger import Ledger",
        "from csms.control.view import _slot",
        "from ..control.dispatch import Dispatch",
        "def late(): importlib.import_module('csms.control.state')",
    ],
)
def test_an_import_of_the_inside_would_be_found(code):
    assert finds(imports_the_inside, code)
    assert not finds(imports_the_inside, "from csms.control import effects, events")


@functools.cache
def private_names():
    controller = busy_lot().controller
    return {name for name in {*vars(controller), *vars(Controller)} if name[0] == "_" != name[1]}


def uses_a_private_attribute(tree, path):
    """One that a controller has, of anything but `self`, or any of what is called a controller."""
    uses = [(at.value, at.attr) for at in ast.walk(tree) if isinstance(at, ast.Attribute)]
    for call in calls(tree):
        if word(call.func) in ("getattr", "setattr", "delattr"):
            uses.append((call.args[0], word(call.args[1]) or ""))
        elif word(call.func) == "vars" and call.args:
            uses.append((call.args[0], "__dict__"))
    classes = (node for node in ast.walk(tree) if isinstance(node, ast.ClassDef))
    return any(word(base) == "Controller" for each in classes for base in each.bases) or any(
        (name in private_names() and word(owner) != "self")
        or (name.startswith("_") and (word(owner) or "").endswith("controller"))
        for owner, name in uses
    )


def test_other_packages_use_no_private_attribute_of_a_controller():
    assert found(uses_a_private_attribute, but=(CONTROL,)) == set()


@pytest.mark.parametrize(
    "code",
    [
        "runner.controller._state.ledger",
        "other = runner.controller\nother._state = None",
        "getattr(other, '_state')",
        "vars(self._controller)",
        "class Open(Controller): pass",
    ],
)
def test_a_use_of_a_private_attribute_would_be_found(code):
    assert finds(uses_a_private_attribute, code)
    assert not finds(uses_a_private_attribute, "self._state = self.controller.view(now)")


def busy_lot():
    """With something in every part of the view."""
    circuits = {"main": {"limit_a": 40, "meter": "grid", "safe_a": 10}}
    config = socket_free.site(circuits=circuits, meters={"grid": {"source": "http"}})
    lot = socket_free.Lot(config)
    lot.order("cap", 20_000)
    lot.plug("A")
    lot.plug("B")
    lot.run(30, lambda: lot.metered("grid", [20, 20, 20]))
    lot.tell(TrialChanged("B", 1, Trial(room_a=6), send_a=6))
    lot.work()
    lot.tell(InvertersRead({"roof": InverterState(connected=True, power_w=100)}))
    return lot


def spoil(value):
    """Change all that can be changed in it, by ordinary means."""
    if value is None or isinstance(value, str | int | float | datetime | enum.Enum):
        return
    if dataclasses.is_dataclass(value):
        for each in dataclasses.fields(value):
            spoil(getattr(value, each.name))
            if not value.__dataclass_params__.frozen:
                setattr(value, each.name, None)
        return
    for each in value.values() if isinstance(value, Mapping) else value:
        spoil(each)
    if hasattr(value, "clear"):
        value.clear()


def shares_state(take_view):
    lot = busy_lot()
    before = copy.deepcopy(take_view(lot))
    spoil(view := take_view(lot))
    assert view != before
    return take_view(lot) != before


def test_changing_a_view_changes_nothing_in_the_controller():
    assert not shares_state(lambda lot: lot.controller.view(lot.now, with_flexibility=True))


@pytest.mark.parametrize("part", ["orders", "inverters"])
def test_a_view_that_shares_state_would_be_seen(part):
    def leaky(lot):
        return lot.view()._replace(**{part: getattr(lot.controller._state.supply, part)})

    assert shares_state(leaky)
