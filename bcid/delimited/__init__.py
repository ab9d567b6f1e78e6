"""Reading CSV and similar tables as people save them, and writing them safely for spreadsheets."""

from bcid.delimited.named import read_named_sheet
from bcid.delimited.sheet import Sheet, read_sheet
from bcid.delimited.writer import write_csv

__all__ = ["Sheet", "read_named_sheet", "read_sheet", "write_csv"]
