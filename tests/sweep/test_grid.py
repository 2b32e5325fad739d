import openpyxl
import pytest

from yocplib.errors import InputError
from yocplib.sweep import make_point, read_grid
from yocplib.sweep.grid import parse_list

STATES = [{"gamma": 20.0, "kappa": 0.5}, {"gamma": 100.5, "kappa": 1.0}]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize(
    "text",
    [
        "gamma,kappa\n20,0.5\n100.5,1\n",
        "Run 7;;\r\n;;\r\nKappa;GAMMA;note\r\n0,5;20;first, weak\r\n;;\r\n1;100,5;=1+1\r\n",
        "# my grid\n20   0.5  # weak\n\n100.5\t1",
        "Γ\tκ (d/λ)\n20\t0,5\n100,5\t1\n",
        'sep=,\n"gamma", "kappa",\n"20","0,5",\n"100,5",1,\n',
        "# gamma kappa\r2e1 .5\r100.5 1\r",
    ],
)
def test_a_grid_as_people_save_it(tmp_path, text, encoding):
    (tmp_path / "grid").write_bytes(text.encode(encoding))
    assert read_grid(tmp_path / "grid") == STATES


@pytest.mark.parametrize("note", ["two\nlines", 'run #3, ""old""\r\n\r\n7,2,x\n# end'])
def test_a_quoted_line_break_in_an_ignored_column(tmp_path, note):
    text = f'note,gamma,kappa,more\n"{note}",20,0.5,"{note}"\nplain,100.5,1,\n'
    (tmp_path / "grid").write_bytes(text.encode())
    assert read_grid(tmp_path / "grid") == STATES


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["States"], [], [None, "Gamma", "Kappa"], [None, 20, 0.5], [None, 100.5, 1]):
        book.active.append(row)
    book.save(tmp_path / "grid.xlsx")
    assert read_grid(tmp_path / "grid.xlsx") == STATES


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gamma,kappa\n20,0,5\n", "line 2: it has more cells"),
        ("gamma,kappa\n20,\n", "line 2: kappa is missing"),
        ("gamma,kappa\n20,1\nabc,1\n", "line 3: gamma must be a number"),
        ("gamma,kappa\n#DIV/0!,1\n20,1\n", "line 2: gamma must be a number"),
        ("gamma\tkappa\n1,000\t3\n", "thousands"),
        ("gamma;kappa\n20.5;0,5\n", "mixed"),
        ("gamma,kappa,gamma\n1,2,3\n", "two columns"),
        ("a,b\n1,2\n", "header with gamma and kappa"),
        ("gamma,kappa\n", "states"),
        ("", "empty"),
    ],
)
def test_an_unclear_grid_names_its_cause(tmp_path, text, cause):
    (tmp_path / "grid.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_grid(tmp_path / "grid.csv")


def test_lists_and_fractions():
    assert parse_list("Γ", ["1,2", "10:30:3"]) == [1, 2, 10, 20, 30]
    assert make_point({"fraction": 0.5, "kappa": 0}).settings["gamma"] == 65.5


def test_every_setting_changes_the_name():
    state = {"gamma": 50.0, "kappa": 1.0}
    changes = [{}, {"seed": 2}, {"particles": 512}, {"protocol": "standard"}, {"gamma": 50.0000001}]
    changes += [{"closure": "hnc"}, {"closure": "hnc", "dimension": 3}, {"closure": "shnc"}]
    assert len({make_point(state | change).name for change in changes}) == len(changes)
