"""One self-contained page of a run at a setting, made of the dashboard's own views."""

from dashboard.report.document import report_html, write_report
from dashboard.report.request import Request

__all__ = ["Request", "report_html", "write_report"]
