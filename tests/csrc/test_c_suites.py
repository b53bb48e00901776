"""Builds the C tests and runs each suite, in the usual build and in the debug build."""

import re

import pytest
from building import ROOT, cmake_build, needs_sources, output_of

pytestmark = needs_sources

SOURCE = ROOT / "tests" / "csrc"
_CHECKED, _, _TOO_LARGE = (SOURCE / "main.c").read_text().partition("#ifndef")
SUITES = {
    program: re.findall(r'\{"(\w+)", test_', text)
    for program, text in [("pooled_blocks", _CHECKED + _TOO_LARGE), ("separate_blocks", _CHECKED)]
}


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("c_tests")
    cmake_build(SOURCE, folder)
    return folder


@pytest.mark.parametrize("program", SUITES)
def test_no_suite_is_left_out(programs, program):
    assert output_of(programs / program, "--list").split() == SUITES[program]


@pytest.mark.parametrize(
    ("program", "suite"), [(program, suite) for program in SUITES for suite in SUITES[program]]
)
def test_suite(programs, program, suite):
    assert "1 passed, 0 failed" in output_of(programs / program, suite)
