"""The versions that `pyproject.toml` allows are ones that the code works with."""

import tomllib
from importlib.metadata import version

import pytest
from packaging.requirements import Requirement

from tests.conftest import ROOT

LISTED = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
ALLOWED = {each.name: each.specifier for each in map(Requirement, LISTED)}


@pytest.mark.parametrize(("name", "unfit"), [("jsonschema-rs", "0.40.0"), ("pymodbus", "3.17.0")])
def test_a_version_that_the_code_cannot_use_is_ruled_out(name, unfit):
    assert unfit not in ALLOWED[name]
    assert version(name) in ALLOWED[name]


@pytest.mark.parametrize("name", ["websockets", "uvicorn"])
def test_a_library_whose_classes_are_extended_stays_at_the_tested_release(name):
    major, minor, *_ = map(int, version(name).split("."))
    assert version(name) in ALLOWED[name]
    assert f"{major}.{minor + 1}" not in ALLOWED[name]
