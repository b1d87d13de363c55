import pytest

from bayesrel.units.cycles import multiple, unclear_multiple

HEADERS = {
    1: [
        *("cycles", "hours", "Nf", "cycles at 100 Hz", "block cycles", "cycles to 5 mm crack"),
        *("cycles per 1000 km", "cycles/1000 flights", "cycles per thousand flights", "cycles per 1e3 h"),
    ],
    1e3: [
        *("kilocycles", "kCycles", "life (k-cycles)", "thousands of cycles", "cycles (x1000)", "N/1000"),
        *("N (10^3)", "N ×10³", "N x 10^-3", "life [1,000 cycles]", "cycles_1e3", "1000s of cycles"),
        *("kilocycles (runout at 10 million)", "cycles at failure (thousands)", "N/1000 cycles", "N/1e3"),
        *("max life (kilocycles)", "life at 20 Hz (kcycles)", "cycles (thousands; runout at 5000)"),
        *("N/1000 load cycles", "cycles/1000 to failure", "life (kcycles, R=0.1)", "N50 kcycles"),
        *(
            "life at rupture in kilocycles",
            "failure_or_runout_kcycles",
            "1 thousand cycles",
            "N, R = 0.1, kcycles",
        ),
    ],
    1e4: ["cycles (10,000)", "N ×10⁴", "ten thousand cycles"],
    1e5: ["cycles x10^5", "life in 1e5 cycles"],
    1e6: ["megacycles", "Mcycles", "million revolutions", "N (1,000,000)", "cycles (1e6)", "N (10⁶ cycles)"],
}


@pytest.mark.parametrize(("header", "size"), [(h, size) for size, each in HEADERS.items() for h in each])
def test_a_header_names_its_multiple(header, size):
    assert multiple(header) == size and not unclear_multiple(header)


@pytest.mark.parametrize(
    "header",
    [
        *("cycles (runout at 1e7)", "cycles at 1000 rpm", "cycles x100", "max 1e6 N", "cycles (runout, 1e7)"),
        *("cycles (runout at 10 million)", "cycles to failure (max 5 million)", "cycles, limit ten million"),
        *("life (100 thousand cycles)", "tens of thousands of cycles", "10k cycles", "cycles to two million"),
        *(
            "cycles (million-cycle runout)",
            "cycles, 10^7 cycles runout",
            "cycles (runout at 1 million)",
            "cycles (limit 10 Mcycles)",
            "half a million cycles",
            "cycles (<= 1e7)",
        ),
    ],
)
def test_another_number_in_a_header_is_never_taken_for_a_multiple(header):
    assert multiple(header) == 1 and unclear_multiple(header)


def test_thousands_of_hours_are_not_cycles():
    assert unclear_multiple("thousand hours") and unclear_multiple("kilometres")
