"""From the rows of a study to its tables, plots and page."""
