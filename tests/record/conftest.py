import shutil

import pytest

import pursuant
from record.archives import BOOK, CASE


@pytest.fixture
def project(write, tmp_path):
    write(BOOK, "project/book/book.rules")
    write("day,price\n2020-01-01,10.25\n", "project/data/prices_1.csv")
    write("day,price\n2020-01-02,20.5\n", "project/data/prices_2.csv")
    return write(CASE, "project/2020/case.rules")


@pytest.fixture
def record(project, tmp_path):
    pursuant.load(project).seal("record.zip")
    shutil.rmtree(tmp_path / "project")
    return tmp_path / "record.zip"
