"""A cell that is merged downwards holds for all of its rows."""

import zipfile

import openpyxl

from corrlab.datasets import open_table
from tests.reader.files import saved

NETS = [10, 24, 31, 47, 52, 68]
RATES = [0.07] * 3 + [0.19] * 3
ODS = """<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0"
xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0"
xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>
<table:table table:name="sales">{}</table:table>
</office:spreadsheet></office:body></office:document-content>"""


def sales():
    book = openpyxl.Workbook()
    book.active.append(["net", "rate"])
    for i, net in enumerate(NETS):
        book.active.append([net, None if i % 3 else RATES[i]])
    return book


def test_in_an_excel_file(tmp_path):
    book = sales()
    book.active.merge_cells("B2:B4")
    book.active.merge_cells("B5:B7")
    assert open_table(saved(book, tmp_path)).data.to_dict("list") == {"net": NETS, "rate": RATES}


def test_an_empty_cell_that_is_not_merged_stays_a_gap(tmp_path):
    book = sales()
    book.active.merge_cells("B2:B4")
    assert open_table(saved(book, tmp_path)).data["net"].tolist() == NETS[:4]


def test_in_an_open_document(tmp_path):
    def word(text):
        return f'<table:table-cell office:value-type="string"><text:p>{text}</text:p>{end}'

    def number(value, height=1):
        span = f'table:number-rows-spanned="{height}"'
        return f'<table:table-cell {span} office:value-type="float" office:value="{value}">{end}'

    end, covered = "</table:table-cell>", "<table:covered-table-cell/>"
    rows = [word("net") + word("rate")]
    rows += [number(x) + (covered if i % 3 else number(RATES[i], 3)) for i, x in enumerate(NETS)]
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as file:
        file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        file.writestr("META-INF/manifest.xml", "<manifest/>")
        body = "".join(f"<table:table-row>{row}</table:table-row>" for row in rows)
        file.writestr("content.xml", ODS.format(body))
    assert open_table(tmp_path / "t.ods").data.to_dict("list") == {"net": NETS, "rate": RATES}
