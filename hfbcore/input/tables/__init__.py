"""This package reads the files that people save: tables of text, workbooks and YAML."""
