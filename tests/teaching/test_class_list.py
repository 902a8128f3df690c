"""Class lists as people type them, and as spreadsheets and learning platforms save them."""

import pytest
from helpers import workbook

from wflo_lib import InputError
from wflo_lib.teaching.class_list import read_class_list

CLASS = ["Zoë Núñez", "Max Roth"]  # a last row that begins with Max is no sum
SAVED = {
    "typed": "Zoë Núñez\nMax Roth",
    "padded": "\n  Zoë   Núñez \t\n\n\nMax Roth\n\n",
    "a header": "\ufeffName\r\nZoë Núñez\r\nMax Roth\r\n",
    "Windows": '"Zoë Núñez",,\r\nMax Roth,,\r\n,,\r\n'.encode("cp1252"),
    "Unicode text": "Student\tID\r\nZoë Núñez\t007\r\nMax Roth\t008\r\n".encode("utf-16"),
    "a title": "sep=;\nWind, 2027;;\n;;\nNr;Name;Vorname\n1;Núñez;Zoë\n2;Roth;Max\n",
    "a platform": 'First name,Last name,Email address,Notes\nZoë,Núñez,z@x.org,"late;\nill"\nMax,Roth,m@x.org,\n',
    "all three": "Full name,Given name,Surname\nZ. Núñez,Zoë,Núñez\nM. Roth,Max,Roth\n",
    "two columns, no header": "Zoë;Núñez\nMax;Roth\n",
    "spaced": "First, Last\nZoë, Núñez\nMax, Roth\n",
    "quoted": '"Zoë","Núñez"\n"Max","Roth"\n',
    "a workbook": workbook(one="First name,Last name\nZoë,Núñez\nMax,Roth", two=""),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_list_reads_alike_however_it_was_saved(write, form):
    names, _, warnings = read_class_list(write(SAVED[form]))
    assert names == CLASS and any("accents" in each for each in warnings) == (form == "Windows")


@pytest.mark.parametrize(
    "names",
    [
        ["Doe, Jane", "O'Neil, Pat, Jr.", "Ada"],
        ["First, Ruth", "Ada Li", "Sur, Anil", "No, Tae-woo", "Student, Test"],
        ["student-1", "Student 2", "NA", "None"],
        ["007", "1e5", "4711"],
        ['=HYPERLINK("a","b")', "-Ann", 'Jo "Jay" Lee'],
        ["سارا احمدی", "李明"],
    ],
)
@pytest.mark.parametrize("header", ["", "Name\n"])
def test_a_name_stays_as_it_is_typed(write, names, header):
    assert read_class_list(write(header + "\n".join(names))).names == names


def test_the_lecturer_is_told_where_the_names_stood_and_can_choose(write):
    path = write("Class list\nKenn,Name,Rufname\n17,Lee,Jo\n18,Lee,Al\n")
    assert read_class_list(path, ["rufname", "Name"]) == (
        ["Jo Lee", "Al Lee"],
        "column 'Rufname', 'Name', below the header on line 2",
        ["Skipped above the header: 'Class list'."],
    )
    assert read_class_list(path, ["2", "1"]).names == ["Lee 17", "Lee 18"]
    assert read_class_list(write("Kenn;Ruf\n17;Jo\n"), ["Ruf"]).names == ["Jo"]
    assert read_class_list(write("17,Jo\n18,Al\n"), ["2"]) == (["Jo", "Al"], "column '2'", [])
    assert read_class_list(write("Jo\n")).taken_from == "each line"


@pytest.mark.parametrize(
    ("content", "columns", "message"),
    [
        ("Name\n\n", [], "has no names"),
        ("Ada  Lee\n\nBo\nADA LEE\n", [], "lines 1 and 4 both have 'ADA LEE'"),
        ("Name,ID\nAda,1\n,2\n", [], "line 3 has no name"),
        ("Ada,ada@x.org\n", [], "line 1 has the columns 'Ada', 'ada@x.org'. Say which"),
        ("ID,Email\n1,a@x.org\n", [], "has the columns 'ID', 'Email'. Say which"),
        ("Name,Student\nAda,17\n", [], "Say which"),
        ("Name,ID\nAda,1\n", ["Surname"], "no column 'Surname'. Its header has 'Name', 'ID'"),
        ("Ada\n", ["0"], "no column '0'. Give its number"),
        ('Ada\n"Bo\nCy\n', [], "line 2 goes on into the next"),
        (b"%PDF-1.7\n", [], "a PDF document"),
        (b"Ada\x01\x02", [], "no list of names"),
        (workbook(one="Ada", two="Bo"), [], "the sheets 'one', 'two'"),
    ],
)
def test_an_unclear_list_is_refused_with_its_cause(write, content, columns, message):
    with pytest.raises(InputError, match=message):
        read_class_list(write(content), columns)
