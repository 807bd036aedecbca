// The plot of any columns.
const plot = (() => {
  const TYPING_PAUSE_MS = 250; // drawing waits for it, so that the table keeps up with the keys
  const MANY_POINTS = 1500; // more take seconds as SVG, so they are drawn with WebGL if there is any
  const SMALL_MARKERS_FROM = 300;
  const VISIBLE_ERROR = 0.003; // of the values' span; with many points, shorter bars are left out
  const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down"];
  const COLOUR_BAR_TICKS = 7;
  const LEGEND_LINE = /.{1,36}(?:[ /]|$)|.{1,36}/gsu; // long names are wrapped, never cut
  const chosen = (id) => columns.get($(id).value);
  let timer, webGL;
  const hasWebGL = () => (webGL ??= Boolean(document.createElement("canvas").getContext("webgl")));

  function shade(stops, share) {
    const at = share * (stops.length - 1), low = Math.min(Math.floor(at), stops.length - 2);
    return `rgb(${stops[low].map((part, i) => Math.round(part + (at - low) * (stops[low + 1][i] - part)))})`;
  }

  function distinct(column, rows) {
    const values = [...new Set(rows.map((row) => column.at(row)))];
    return column.isNumeric ? values.sort((a, b) => a - b) : values;
  }

  // A logarithmic axis shows minus the values if none is positive; otherwise it has to leave some out.
  function axisOf(id, rows) {
    const column = chosen(id), box = $(`log-${id}`);
    box.disabled = !column.isNumeric;
    const log = box.checked && column.isNumeric;
    const flipped = log && !rows.some((row) => column.at(row) > 0) && rows.some((row) => column.at(row) < 0);
    const at = (row) => (!column.isNumeric ? plain(column.written(column.at(row))) : flipped ? -column.at(row) : column.at(row));
    const layout = { title: (flipped ? "minus " : "") + column.heading, type: !column.isNumeric ? "category" : log ? "log" : "linear" };
    if (log) Object.assign(layout, decades(rows.map(at)));
    return { column, log, flipped, at, layout, holds: (row) => !log || at(row) > 0 };
  }

  function tracer(x, y, rows) {
    const many = rows.length > MANY_POINTS, type = many && hasWebGL() ? "scattergl" : "scatter";
    const bars = (axis) => {
      const [low, high] = extent(rows.map(axis.at));
      const visible = (row, error) => !many || error > VISIBLE_ERROR * (axis.log ? axis.at(row) : high - low);
      return (members) => {
        const array = members.map((row) => axis.column.errorAt(row)).map((error, i) => (visible(members[i], error) ? error : null));
        return { array, visible: array.some(Boolean), width: 0, thickness: 1.5 };
      };
    };
    const [xBars, yBars] = [x, y].map(bars), size = rows.length > SMALL_MARKERS_FROM ? 4 : 7;
    return (members, name, marker, joined = true) => {
      if (x.column.isNumeric) members.sort((a, b) => x.at(a) - x.at(b));
      const xs = members.map(x.at), line = joined && x.column.isNumeric && new Set(xs).size === xs.length;
      const colour = typeof marker.color === "string" ? marker.color : "#666";
      return {
        type, x: xs, y: members.map(y.at), customdata: members, hoverinfo: "none",
        name: name.match(LEGEND_LINE)?.map(plain).join("<br>") ?? "none",
        mode: line ? "lines+markers" : "markers", marker: { size, ...marker }, line: { color: colour },
        error_x: { ...xBars(members), color: colour }, error_y: { ...yBars(members), color: colour },
      };
    };
  }

  function family(by, rows, trace) {
    // While all values fit a legend, each keeps its colour whatever the filters leave.
    const all = distinct(by, everyRow), values = all.length <= data.mostNamedCurves ? all : distinct(by, rows);
    const stops = data.ramps[by.isNumeric ? "numbers" : "words"], index = new Map(values.map((value, i) => [value, i]));
    if (values.length > data.mostNamedCurves) {
      const cloud = trace(rows, by.title, {}, false);
      const ticks = Array.from({ length: COLOUR_BAR_TICKS }, (_, i) => Math.round((i * (values.length - 1)) / (COLOUR_BAR_TICKS - 1)));
      const words = by.isNumeric ? {} : { tickvals: ticks, ticktext: ticks.map((i) => plain(by.written(values[i]))) };
      Object.assign(cloud.marker, {
        color: rows.map((row) => (by.isNumeric ? by.at(row) : index.get(by.at(row)))),
        colorscale: stops.map((colour, i) => [i / (stops.length - 1), `rgb(${colour})`]),
        colorbar: { title: { text: plain(by.heading), side: "right" }, len: 0.8, y: 0.4, ...words },
      });
      return [{ ...cloud, showlegend: false }];
    }
    const members = values.map(() => []), few = values.length <= data.palette.length;
    for (const row of rows) members[index.get(by.at(row))].push(row);
    const marker = (i) => (few ? { color: data.palette[i] } : { color: shade(stops, i / (values.length - 1)), symbol: SYMBOLS[i % SYMBOLS.length] });
    return members.flatMap((own, i) => (own.length ? [trace(own, by.setting(by.cell(own[0])), marker(i))] : []));
  }

  function redraw() {
    clearTimeout(timer);
    const known = view.rows.filter((row) => chosen("x").at(row) !== null && chosen("y").at(row) !== null);
    const [x, y] = ["x", "y"].map((id) => axisOf(id, known)), by = chosen("by");
    const rows = known.filter((row) => x.holds(row) && y.holds(row)), trace = tracer(x, y, rows);
    const isTrusted = (row) => x.column.isTrusted(row) && y.column.isTrusted(row);
    const trusted = rows.filter(isTrusted), doubtful = rows.filter((row) => !isTrusted(row));
    const traces = by ? family(by, trusted, trace) : [{ ...trace(trusted, y.column.title, { color: data.palette[0] }), showlegend: false }];
    if (doubtful.length) traces.push(trace(doubtful, "not converged", { symbol: "x-open", color: "#666", size: 8 }, false));
    const leftOut = (count, reason) => count > 0 && `Left out: ${count} of ${view.rows.length} points, ${reason}.`;
    $("left-out").textContent = [
      ...[x, y].map((axis) => axis.flipped && `No value of ${axis.column.title} is positive, so the log scale shows minus the values.`),
      leftOut(known.length - rows.length, "which a log scale cannot show for their sign or for being 0"),
      leftOut(view.rows.length - known.length, "which have no value"),
    ].filter(Boolean).join(" ");
    return draw("plot", traces, x.layout, y.layout, { showlegend: true, legend: { font: { size: 11 } } });
  }

  // Written only when asked for: the text of every point would take longer than the plot.
  function hover({ points: [{ customdata: row }], event }) {
    const values = ["x", "by", "y"].map(chosen).filter((column) => column && !data.axes.includes(column.name));
    const lines = new Set([...placeOf(row), ...values.map((column) => column.setting(column.cell(row)))]);
    const tip = Object.assign($("hover"), { textContent: [...lines].join("\n"), hidden: false });
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, document.documentElement.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight)}px`;
  }

  function fillMenu(id, first) {
    const groups = new Map();
    for (const column of columns.values()) {
      if (!groups.has(column.group)) groups.set(column.group, element("optgroup", "", { label: column.group }));
      groups.get(column.group).append(element("option", column.heading, { value: column.name, title: column.name }));
    }
    $(id).append(...(id === "by" ? [new Option("nothing", "")] : []), ...groups.values());
    $(id).value = columns.has(first) ? first : id === "by" ? "" : data.shown.find((name) => id === "x" || !data.axes.includes(name));
  }

  async function start() {
    for (const [id, first] of Object.entries({ ...data.plot, y: data.plot.y?.[0] })) fillMenu(id, first);
    for (const id of ["x", "y", "by", "log-x", "log-y"]) $(id).onchange = redraw;
    await redraw();
    $("plot").on("plotly_click", (event) => point.pick(event.points[0].customdata));
    $("plot").on("plotly_hover", hover);
    $("plot").on("plotly_unhover", () => ($("hover").hidden = true));
  }

  function afterTyping() {
    clearTimeout(timer);
    if (data.rows > 1) timer = setTimeout(redraw, TYPING_PAUSE_MS);
  }

  return { start, afterTyping };
})();
