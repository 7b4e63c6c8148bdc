"""Scenarios and candidates in the sheets of a workbook."""
