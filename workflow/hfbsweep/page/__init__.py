"""This package makes a study's page from its `Results`: one HTML file that works offline."""
