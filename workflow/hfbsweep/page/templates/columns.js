// The study's columns, and what all parts of the explorer share. Users' text reaches the
// document only as textContent, and Plotly, which reads tags, only through `plain`.
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const everyRow = Array.from({ length: data.rows }, (_, row) => row);
const view = { rows: everyRow, picked: null }; // the rows that pass the filters
const collator = new Intl.Collator("en", { numeric: true }); // which puts nuclei in the order of mass
const withUnit = (words, unit) => (unit ? `${words} (${unit})` : words);
const plain = (text) => String(text).replace(/[&<>%{}$]/g, (c) => `&#${c.charCodeAt(0)};`);

function element(tag, text, properties = {}) {
  return Object.assign(document.createElement(tag), { textContent: text }, properties);
}

class Column {
  constructor(declaration, index) {
    Object.assign(this, declaration, { index });
    this.heading = withUnit(this.title, this.unit);
    this.isNumeric = this.values.every((value) => typeof value !== "string");
    this.isNucleus = data.hasNuclei && this.name === "nucleus";
  }

  at(row) {
    return this.values[this.values.length > 1 ? row : 0];
  }

  errorAt(row) {
    return columns.get(this.error)?.at(row) ?? null;
  }

  isTrusted(row) {
    return !data.doubtful[row]?.includes(this.index);
  }

  written(value) {
    if (typeof value === "number") {
      const short = +value.toPrecision(this.digits);
      return short && Math.abs(short) < 1e-4 ? short.toExponential() : String(short);
    }
    if (value === null) return "";
    return this.isNucleus ? value.replace(/\d/g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit]) : value;
  }

  cell(row) {
    const value = this.at(row),
      error = this.errorAt(row);
    const bracketed = error || (this.needsError && columns.get("basis").at(row) === "auto");
    return typeof value === "number" && bracketed ? withError(value, error) : this.written(value);
  }

  // Its values in these rows, in the order of an axis or a legend. Words keep that of the table.
  distinct(rows) {
    const values = [...new Set(rows.map((row) => this.at(row)))];
    if (this.isNumeric) return values.sort((a, b) => a - b);
    this.order ??= new Map(
      [...new Set(this.isNucleus ? this.values.toSorted(collator.compare) : this.values)].map(
        (value, i) => [value, i],
      ),
    );
    return values.sort((a, b) => this.order.get(a) - this.order.get(b));
  }

  // As in "box radius = 8 fm".
  setting(written) {
    if (this.isNucleus || this.name === "label") return written;
    return `${this.title} = ${written || "none"} ${/^[-\d]/.test(written) ? this.unit : ""}`.trimEnd();
  }
}

const columns = new Map(data.columns.map((each, index) => [each.name, new Column(each, index)]));

// The columns by their group, for a menu.
function grouped(list) {
  const groups = new Map(list.map((column) => [column.group, []]));
  for (const column of list) groups.get(column.group).push(column);
  return [...groups];
}

// The settings that tell a row from the others, its nucleus first.
function placeOf(row) {
  const named = data.hasNuclei && columns.get("nucleus").at(row);
  const names = named
    ? ["nucleus", ...data.axes.filter((name) => !["nucleus", "protons", "neutrons"].includes(name))]
    : data.axes;
  return names
    .map((name) => columns.get(name))
    .filter((column) => column.at(row) !== null)
    .map((column) => column.setting(column.cell(row)));
}

const extent = (values) =>
  values.reduce(
    ([low, high], value) => [Math.min(low, value), Math.max(high, value)],
    [Infinity, -Infinity],
  );

// The ticks of a log axis. Plotly's own label the steps between decades with a bare digit.
function decades(values) {
  const MOST_TICKS = 8,
    [low, high] = extent(values.filter((value) => value > 0)),
    span = Math.log10(high / low);
  return span >= 2
    ? { dtick: Math.ceil(span / MOST_TICKS) }
    : { dtick: span > 0.7 ? "D2" : null, tickformat: ".3~g" };
}

function draw(id, traces, x, y, more = {}) {
  const BUTTONS = ["toImage", "zoom2d", "pan2d", "resetScale2d"]; // none that would send the data anywhere
  const axis = ({ title, ...rest }) => ({
    title: { text: plain(title), standoff: 10 },
    automargin: true,
    exponentformat: "power",
    ...rest,
  });
  const layout = {
    xaxis: axis(x),
    yaxis: axis(y),
    hovermode: "closest",
    margin: { t: 30, r: 10, b: 50 },
    font: { family: "system-ui, sans-serif" },
    ...more,
  };
  return Plotly.react(id, traces, layout, {
    displaylogo: false,
    responsive: true,
    modeBarButtons: [BUTTONS],
  });
}
