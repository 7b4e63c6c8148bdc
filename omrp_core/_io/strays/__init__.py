"""Rows that are no scenarios: a second header, subtotals, and figures under the table."""
