"""Pages of tables and charts, each one HTML file that opens offline."""

from epizoo_harness.pages.chart import Chart
from epizoo_harness.pages.page import Page

__all__ = ["Chart", "Page"]
