"""The report of an analysis: one HTML page, and its tables as CSV files."""

from bayesrel.report.page import write_report
from bayesrel.report.spreadsheets import write_tables

__all__ = ["write_report", "write_tables"]
