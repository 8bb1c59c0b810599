"""The report as a page, and the smaller view for notebooks."""
