import pytest
import xlsxwriter

import pursuant


@pytest.fixture
def read(write):
    """read(rules, content) gives the cells of x, as {"member, member": value}.

    The rules read the file "d". Its kind is told by its content, which may be text or bytes.
    """

    def read(rules, content=None, notes=None, warnings=None, **options):
        path = write(f'assumption "Illustrative"\n{rules}')
        if content is not None:
            data = content.encode() if isinstance(content, str) else content
            path.with_name("d").write_bytes(data)
        case = pursuant.load(path, **options)
        cells = {name[2:-1]: figure.value for name, figure in case.figures("x").items()}
        if notes is not None:
            notes.extend(note.message for note in case.warnings)
        if warnings is not None:
            warnings.extend(each for each in case.warnings if each.severity == "warning")
        return cells

    return read


@pytest.fixture
def by():
    """by(index) gives rules that read x from the column V, keyed by the column K."""

    def by(index="", type="MWh", *lines, key='"K"', value='"V"'):
        declared = f"index K {index}" if index.startswith("=") else f"input index K {index}"
        body = "".join(f"  {line}\n" for line in (f"K = {key}", f"x = {value}", *lines))
        return f'{declared}\ninput x[k in K] : {type}\nread data from "d"\n{body}'

    return by


@pytest.fixture
def workbook(tmp_path):
    """workbook(Sheet1=rows) gives an xlsx file's bytes. A cell may be a (value, format) pair."""

    def workbook(edit=None, **sheets):
        path = tmp_path / "made.xlsx"
        with xlsxwriter.Workbook(path, {"default_date_format": "yyyy-mm-dd hh:mm"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for row, cells in enumerate(rows):
                    for column, cell in enumerate(cells):
                        if isinstance(cell, tuple):
                            sheet.write(
                                row, column, cell[0], book.add_format({"num_format": cell[1]})
                            )
                        else:
                            sheet.write(row, column, cell)
                if edit:
                    edit(sheet)
        return path.read_bytes()

    return workbook
