// The rows and columns in view as a CSV file, with the names and the digits of table.csv.
function download(shown, rows) {
  const NUMBER = /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i;
  const saved = [
    ...new Set(shown.flatMap((column) => [column, columns.get(column.error) ?? column])),
  ];
  const cell = (value) => {
    if (typeof value !== "string") return value ?? "";
    // A spreadsheet would run -g/r or =A1 as a formula; after an apostrophe it stays text.
    const text = /^ *[=+\-@\t\r]/.test(value) && !NUMBER.test(value) ? `'${value}` : value;
    return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lines = [
    saved.map((column) => column.name),
    ...rows.map((row) => saved.map((column) => column.exact[row] ?? column.at(row))),
  ];
  // The mark at the start tells a spreadsheet that this is UTF-8.
  const file = new Blob(["\uFEFF", ...lines.map((line) => `${line.map(cell).join(",")}\n`)], {
    type: "text/csv",
  });
  element("a", "", { href: URL.createObjectURL(file), download: `${data.name}.csv` }).click();
}
