"""The readers of what people save: tables of text, workbooks and YAML."""
