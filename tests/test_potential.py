import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, simpson
from scipy.special import j0

from yocplib import structure, waves
from yocplib.errors import InputError
from yocplib.numerics.jet import Jet
from yocplib.potential import PowerLaw, Table, Yukawa, matching_yukawa, potential_of
from yocplib.state import DENSITY

R = np.arange(0.1, 15, 0.05)
SHAPES = {
    "yukawa": Yukawa(3.0, 0.8),
    "dipoles": PowerLaw(3.0, 3),
    "steep": PowerLaw(3.0, 12),
    "function": potential_of(potential=lambda r: np.exp(-0.6 * r) / r + 2 / r**4),
    "attractive": potential_of(potential=lambda r: 4 * (r**-12 - r**-6)),
}
every_shape = pytest.mark.parametrize("potential", SHAPES.values(), ids=SHAPES)


@every_shape
@pytest.mark.parametrize("k", [0.7, 2.5])
def test_the_long_part_has_the_stated_transform(potential, k):
    r = np.linspace(1e-6, 400, 40001)
    fade = np.exp(-((r / 250) ** 8))
    expected = simpson(2 * np.pi * r * j0(k * r) * potential.long(r, 0.9) * fade, x=r)
    assert potential.long_fourier(k, 0.9) == pytest.approx(expected, rel=1e-6, abs=1e-7)


@pytest.mark.parametrize("k", [0.0, 0.7, 2.5])
def test_yukawas_long_part_has_the_stated_transform_in_three_dimensions(k):
    potential = SHAPES["yukawa"]
    expected = quad(
        lambda r: 4 * np.pi * r * r * np.sinc(k * r / np.pi) * potential.long(r, 0.9),
        0,
        60,
        limit=400,
    )[0]
    assert potential.long_fourier(k, 0.9, 3) == pytest.approx(expected, rel=1e-7)


@every_shape
def test_the_short_part_is_short(potential):
    beyond = potential.reach(1.1) * np.geomspace(1, 100, 50)
    assert np.abs(potential.short(beyond, 1.1) * beyond**2).max() < 1e-5


@pytest.mark.parametrize(("name", "dimension"), [*((name, 2) for name in SHAPES), ("yukawa", 3)])
def test_the_tails_of_u_w_and_x_are_integrals_of_their_pair_terms(name, dimension):
    potential, sphere = SHAPES[name], 2 * np.pi * (dimension - 1)
    r = np.geomspace(4, 1e8, 20001)
    value, slope, curvature = potential.radial(r)
    pair = np.array([value, -r * slope / dimension, r * (slope + r * curvature) / dimension**2])
    expected = simpson(DENSITY[dimension] / 2 * sphere * r**dimension * pair, x=np.log(r))
    found = potential.virials(lambda p: p.tail(4.0, dimension), dimension)
    assert found == pytest.approx(expected, rel=1e-4)


@given(gamma=st.floats(0.1, 1e4), kappa=st.floats(0.05, 5))
def test_a_function_follows_its_formula_and_finds_its_yukawa_state(gamma, kappa):
    exact = Yukawa(gamma, kappa)
    found, r = potential_of(potential=lambda r: exact(r)), np.linspace(0.5, 3, 20)
    for ours, true, tolerance in zip(
        found.radial(r), exact.radial(r), (1e-5, 1e-4, 5e-3), strict=True
    ):
        assert ours == pytest.approx(true, rel=tolerance)
    like = matching_yukawa(found)
    assert (like.gamma, like.kappa) == pytest.approx((gamma, kappa), rel=1e-3, abs=1e-4)


@pytest.mark.parametrize("exact", [PowerLaw(20.0, 3), Yukawa(20.0, 0.2)])
@pytest.mark.parametrize("digits", ["%.17g", "%.6f", "%.5g"])
def test_a_table_goes_on_as_its_last_rows_show(exact, digits):
    table = Table(R, np.char.mod(digits, exact(R))).checked()
    assert table.tail(4.0) == pytest.approx(exact.tail(4.0), rel=1e-3)
    assert table(Jet(0.09, 1.0, 0.0)).value == pytest.approx(exact(0.09), rel=1e-3)


def test_a_function_need_not_take_arrays():
    found = potential_of(potential=lambda r: 9 * math.exp(-r) / r if r < 40 else 0)
    assert found(1.5) == pytest.approx(6 * math.exp(-1.5))


def test_a_table_is_named_by_its_content():
    one, same, other = (Table(R, g / R**3).checked() for g in (20, 20.0, 20.001))
    assert one.label == same.label != other.label
    assert potential_of(**one.stored()) == one


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"potential": lambda r: np.sqrt(r - 1) / r**4}, "not finite"),
        ({"potential": lambda r: 10 / r}, "too slowly"),
        ({"potential": lambda r: 10 / r**2}, "too slowly"),
        ({"potential": lambda r: 1 / r**3 + 1}, "too slowly"),
        ({"potential": lambda r: -np.log(r)}, "too slowly"),
        ({"potential": "power:2", "gamma": 1}, "too slowly"),
        ({"potential": "power:500", "gamma": 1}, "hard core"),
        ({"potential": "power:three", "gamma": 1}, "power:3"),
        ({"potential": "power:3"}, "gamma is missing"),
        ({"potential": "power:3", "gamma": 1, "kappa": 1}, "kappa belongs"),
        ({"potential": "dipole", "gamma": 1}, "neither a file"),
        ({"potential": PowerLaw(20, 3), "gamma": 2}, "its own gamma"),
        ({"potential": lambda r: np.where(r < 1.3, np.inf, 0)}, "hard core"),
        ({"potential": lambda r: np.where(r < 1.3, np.inf, np.exp(-r))}, "hard core"),
        ({"potential": lambda r: np.where(r < 1.3, 1e9, np.exp(-r))}, "hard core"),
        ({"potential": lambda r: 0 * r}, "zero everywhere"),
        ({"potential": lambda r, kappa: 1 / r**3}, "must take r"),
        ({"potential": [1, 2]}, "Table"),
        ({"potential": Table(R[::-1], R**-3)}, "not sorted"),
        ({"potential": Table(R[:5], R[:5] ** -3)}, "too short"),
        ({"potential": Table(R[:50], np.exp(-R[:50]) / R[:50] + 0.2 / R[:50] ** 3)}, "too short"),
        ({"potential": Table(R[25:], 2 / R[25:] ** 3)}, "nearer to 0"),
        ({"gamma": 9, "kappa": 1, "charges": [1, 2], "shares": [0.5, 0.6]}, "sum to 1"),
        ({"gamma": 9, "kappa": 1, "charges": [1, 2], "shares": [1]}, "2 charges but 1"),
        ({"gamma": 9, "kappa": 1, "charges": [1, 2]}, "both charges and shares"),
        ({"gamma": 9, "kappa": 1, "charges": [1, -2], "shares": [0.5, 0.5]}, "above 0"),
        ({"gamma": 9, "kappa": 1, "charges": [1] * 5, "shares": [0.2] * 5}, "1 to 4"),
        ({"gamma": 9, "potential": "power:4", "dimension": 3}, "two dimensions"),
    ],
)
def test_a_bad_potential_gets_one_line(arguments, cause):
    with pytest.raises(InputError, match=cause) as error:
        structure(**arguments, closure="hnc")
    assert "\n" not in str(error.value)


ROWS = [f"{r:.2f}|{20 / r**3:.8g}" for r in R]
FILES = {
    "bare": "\n".join(ROWS).replace("|", " "),
    "header": "\n".join(["r|beta_phi", "0|inf", *ROWS]).replace("|", ","),
    "numpy": "\n".join(["# my dipoles", "# r|βφ(r)", *ROWS]).replace("|", "\t"),
    "spreadsheet": "\ufeff"
    + "\r\n".join(["Run 3|", "|", "r/d|U (kT)", *ROWS]).replace(".", ",").replace("|", ";"),
    "swapped": "\n".join(
        ["note,potential,r", *(",".join(["a", *x.split("|")[::-1]]) for x in ROWS)]
    ),
    "pandas": "\n".join([",r,phi", *(f"{i},{row}" for i, row in enumerate(ROWS))]).replace(
        "|", ","
    ),
}


@pytest.mark.parametrize("form", FILES)
def test_a_table_is_read_as_people_save_it(form, tmp_path):
    (tmp_path / "pair.txt").write_text(FILES[form], "utf-8")
    found = potential_of(potential=tmp_path / "pair.txt")
    assert found.r == pytest.approx(R)
    assert found.values == pytest.approx(20 / R**3)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (FILES["header"].replace("r,", "r (µm),"), "other units"),
        ("# r_um U_eV\n" + FILES["bare"], "other units"),
        (FILES["bare"].replace("\n", " 7\n"), "line 1: .* too many columns"),
        (FILES["bare"].replace("0.20 2500", "0.20 nan"), "line 3: 'nan' is not a finite"),
        (FILES["pandas"].replace("0,0.10,", "0,n/a,"), "line 2: 'n/a'"),
        ("r,force\n" + FILES["bare"].replace(" ", ","), "no column is βφ"),
        ("dist (um),Epair (eV)\n" + FILES["bare"].replace(" ", ","), "no column is r"),
        ("r,phi\n", "no rows"),
    ],
)
def test_a_doubtful_file_is_refused(content, cause, tmp_path):
    (tmp_path / "pair.txt").write_text(content, "utf-8")
    with pytest.raises(InputError, match=cause):
        potential_of(potential=tmp_path / "pair.txt")


def screened(r):
    return 60 * np.exp(-r) / r


@pytest.mark.parametrize(("rows", "digits"), [(50, "%.4g"), (200, "%.4f"), (5000, "%.4g")])
def test_rounding_does_not_reach_the_second_derivative(rows, digits):
    r = np.linspace(0.1, 10, rows)
    table = Table(r, np.char.mod(digits, screened(r)))
    assert structure(potential=table).mu_ex == pytest.approx(
        structure(gamma=60, kappa=1).mu_ex, rel=0.003
    )
    shear = waves(gamma=600, kappa=1).c_t * 60**0.5  # the two have different units of frequency
    assert waves(gamma=10, potential=table).c_t == pytest.approx(shear, rel=0.003)


@pytest.mark.parametrize(
    "potential",
    [
        lambda r: screened(r) * (r < 3),
        Table(R, [*(40 / R[:-1] ** 3), 0]),
        Table(R[::20], screened(R[::20])),
        Table(R, screened(R) * np.random.default_rng(0).normal(1, 0.01, len(R))),
    ],
    ids=["jump", "last row", "coarse", "noise"],
)
def test_a_potential_with_no_known_force_is_refused(potential):
    with pytest.raises(InputError, match="not smooth enough"):
        structure(potential=potential, closure="hnc")


def test_a_kink_gives_a_steady_compressibility_and_no_waves():
    kinked = [
        lambda r, c=c: np.maximum(screened(r) - screened(c), 0) for c in (3.98, 4, 4.02, 4.04)
    ]
    found = [structure(potential=one, closure="hnc").mu_ex for one in kinked]
    assert np.ptp(found) < 0.01 * np.mean(found)
    with pytest.raises(InputError, match="curvature"):
        waves(potential=kinked[0])
