import re
import zipfile

import numpy as np
import openpyxl
import pytest

from corrlab.datasets import TableWarning, open_table, read_dataset, read_table
from tests.reader.files import VALUES, frame, saved


def test_a_workbook(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "t.xlsx"
    book.active.append(["Notes only"])
    sheet = book.create_sheet("data")
    for row in [["A title"], [], ["kind", "a", "b", "c"], *(["p", *row] for row in VALUES)]:
        sheet.append(row)
    sheet["B4"] = "1,5"
    book.save(path)
    with pytest.warns(TableWarning, match="sheet 'data'"):
        np.testing.assert_array_equal(read_table(path), VALUES)
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ValueError, match="several sheets"):
        read_table(path)
    with pytest.warns(TableWarning):
        assert read_dataset(path, "kind", sheet="data").labels.tolist() == ["p"] * 4


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    for row in [["a", 2019, "c"], *VALUES]:
        book.active.append(row)
    return book


def strict(name, xml):
    for part in ("spreadsheetml/main", "officeDocument/relationships"):
        usual = "schemas.openxmlformats.org/" + part.replace("/", "/2006/")
        xml = xml.replace(usual, f"purl.oclc.org/ooxml/{part}")
    return xml


def empty_style(name, xml):
    return re.sub("<fill>.*?</fill>", "<fill/>", xml)


@pytest.mark.parametrize("change", [strict, empty_style])
def test_workbooks_as_other_programs_write_them(book, tmp_path, change):
    book.active["C1000000"].number_format = "0.00"
    hidden = book.create_sheet("lookup")
    hidden.sheet_state = "hidden"
    for row in VALUES:
        hidden.append(row[:2])
    result = open_table(path := saved(book, tmp_path, change))
    assert (list(result.data), result.data.to_numpy().tolist()) == (["a", "2019", "c"], VALUES)
    assert open_table(path, sheet="lookup").data.shape == (4, 2)


def test_formulas_without_values_are_named(book, tmp_path):
    for row in range(2, 6):
        book.active[f"C{row}"] = f"=A{row}+B{row}"
    result = open_table(saved(book, tmp_path))
    assert list(result.data) == ["a", "2019"]
    assert "formulas in 'c' have no stored values" in result.notes[-1]
    assert "mostly empty" not in " ".join(result.notes)


def test_an_open_document_sheet(tmp_path):
    def row(cells):
        kinds = {str: 'string" office:string-value', float: 'float" office:value'}
        xml = (f'<table:table-cell office:value-type="{kinds[type(c)]}="{c}"/>' for c in cells)
        return f"<table:table-row>{''.join(xml)}</table:table-row>"

    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table")
    )
    rows = "".join(map(row, [list("abc"), *np.array(VALUES).tolist()]))
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        file.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            '<table:table table:name="s">'
            f"{rows}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    assert read_table(tmp_path / "t.ods").to_numpy().tolist() == VALUES


def workbook(third):
    book = openpyxl.Workbook()
    for row in [["x", "y", "z"], *([x, y, third] for x, y in frame(9)[["x", "y"]].to_numpy())]:
        book.active.append(row)
    return book


@pytest.mark.parametrize(("value", "computed"), [("7.5", True), ("0", False)])
def test_formulas_with_stored_values_and_with_zeros(tmp_path, value, computed):
    def store(name, xml):
        return re.sub(r"</f><v ?/>|</f><v></v>", f"</f><v>{value}</v>", xml)

    found = open_table(saved(workbook("=A2+B2"), tmp_path, store))
    assert ("z" in found.data) == computed == (not found.notes)
    assert computed or "'z' have no stored values: they were never computed" in found.notes[-1]


@pytest.mark.parametrize(
    ("value", "style"),
    [(1.7e12, "[h]:mm:ss"), (1e19, "yyyy-mm-dd"), (-9e9, "yyyy-mm-dd"), ("#SPILL!", "0")],
)
def test_cells_that_stop_calamine(tmp_path, value, style):
    book = workbook(value)
    book.active["A2"] = -12345678.5
    for (cell,) in book.active["C2:C10"]:
        cell.number_format, cell.data_type = style, "e" if value == "#SPILL!" else "n"
    found = open_table(saved(book, tmp_path))
    assert found.data["x"].tolist() == [-12345678.5, *frame(9).x[1:]]
