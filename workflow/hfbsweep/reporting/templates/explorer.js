// The explorer of a study's page. Users' text reaches the document only as textContent,
// and Plotly, which reads tags, only through `plain`.
"use strict";
(() => {
  const PAGE_ROWS = 100, MOST_CURVES = 24;
  const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"];
  const BUTTONS = ["toImage", "zoom2d", "pan2d", "resetScale2d"]; // none that would send the data anywhere
  const data = JSON.parse(document.getElementById("data").textContent);
  const table = new Map(data.columns), names = [...table.keys()];
  const everyRow = Array.from(table.get(names[0]), (_, row) => row);
  const view = { rows: everyRow, page: 0, sort: null, falling: false, filters: new Map(), picked: null };
  const $ = (id) => document.getElementById(id);

  const plain = (text) => String(text).replace(/[&<>%{}$]/g, (c) => `&#${c.charCodeAt(0)};`);
  const cell = (name, row) => table.get(name)?.[row] ?? null;
  const shown = (value, digits = 10) => (typeof value === "number" ? String(+value.toPrecision(digits)) : value ?? "");
  const numeric = new Set(names.filter((name) => table.get(name).every((value) => typeof value !== "string")));
  const isNumeric = (name) => numeric.has(name);
  const isTrusted = (name, row) => !data.doubtful[row]?.includes(names.indexOf(name));

  function element(tag, text, properties = {}) {
    return Object.assign(document.createElement(tag), { textContent: text }, properties);
  }

  function draw(id, traces, x, y) {
    const axis = ({ title, ...rest }) => ({ title: { text: plain(title) }, automargin: true, exponentformat: "power", ...rest });
    const layout = {
      xaxis: axis(x), yaxis: axis(y), colorway: COLOURS, hovermode: "closest",
      margin: { t: 30, r: 10 }, showlegend: traces.length > 1, legend: id === "plot" ? {} : { orientation: "h", y: -0.3 },
    };
    return Plotly.react(id, traces, layout, { displaylogo: false, responsive: true, modeBarButtons: [BUTTONS] });
  }

  // The plot of any columns.

  function curves(x, y, by) {
    const groups = new Map();
    for (const row of view.rows.filter((row) => cell(x, row) !== null && cell(y, row) !== null)) {
      const key = !isTrusted(y, row) ? null : by ? `${by} = ${shown(cell(by, row))}` : y;
      (groups.get(key) ?? groups.set(key, []).get(key)).push(row);
    }
    const doubtful = groups.get(null);
    groups.delete(null);
    const trace = (rows, name, look) => {
      if (isNumeric(x)) rows.sort((a, b) => cell(x, a) - cell(x, b));
      const values = (name) => rows.map((row) => (isNumeric(name) ? cell(name, row) : plain(cell(name, row))));
      const error = `${y.replace("_free_", "_")}_error`;
      const single = new Set(values(x)).size === rows.length && isNumeric(x);
      return {
        x: values(x), y: values(y), customdata: rows, name: plain(name), hoverinfo: "text",
        mode: single ? "lines+markers" : "markers", marker: { size: rows.length > 300 ? 4 : 7 },
        text: rows.map((row) => [...new Set([...data.axes, x, y])].map((n) => plain(`${n} = ${shown(cell(n, row))}`)).join("<br>")),
        error_y: table.has(error) ? { array: rows.map((row) => cell(error, row)), width: 0 } : undefined,
        ...look,
      };
    };
    let traces;
    if (groups.size > MOST_CURVES) {
      const rows = [...groups.values()].flat(), all = trace(rows, y, { mode: "markers" });
      if (isNumeric(by)) all.marker = { size: 5, color: rows.map((row) => cell(by, row)), colorscale: "Viridis", colorbar: { title: { text: plain(by) }, len: 0.7 } };
      traces = [all];
    } else {
      traces = [...groups].map(([name, rows]) => trace(rows, name));
    }
    const cross = { mode: "markers", marker: { symbol: "x-open", color: "#666", size: 8 } };
    return doubtful ? [...traces, trace(doubtful, "not converged", cross)] : traces;
  }

  function plot() {
    const [x, y, by] = ["x", "y", "by"].map((id) => $(id).value);
    const axis = (name, log) => ({ title: name, type: !isNumeric(name) ? "category" : $(log).checked ? "log" : "linear" });
    return draw("plot", curves(x, y, by), axis(x, "log-x"), axis(y, "log-y"));
  }

  // The table.

  function matches(value, filter) {
    const [, sign, rest] = /^\s*(<=|>=|<|>|=|!)?\s*(.*?)\s*$/.exec(filter);
    if (!rest) return true;
    if (typeof value === "number" && !Number.isNaN(+rest)) {
      const equal = +shown(value) === +rest;
      return { "<": value < rest, ">": value > rest, "<=": value <= rest, ">=": value >= rest, "!": !equal }[sign] ?? equal;
    }
    const text = String(value ?? "").toLowerCase(), word = rest.toLowerCase();
    return sign === "=" ? text === word : sign === "!" ? !text.includes(word) : !sign && text.includes(word);
  }

  function select() {
    view.rows = everyRow.filter((row) => [...view.filters].every(([name, filter]) => matches(cell(name, row), filter)));
    if (view.sort !== null) {
      view.rows.sort((a, b) => {
        const [first, second] = [cell(view.sort, a), cell(view.sort, b)];
        if (first === null || second === null) return (first === null) - (second === null);
        const order = typeof first === "number" && typeof second === "number" ? first - second : String(first).localeCompare(String(second));
        return view.falling ? -order : order;
      });
    }
    view.page = 0;
    list();
  }

  const columns = () => ($("all").checked ? names : data.shown);

  function head() {
    const titles = element("tr"), filters = element("tr");
    titles.append(element("th", "row"));
    filters.append(element("td"));
    for (const name of columns()) {
      const title = titles.appendChild(element("th"));
      title.append(element("button", name));
      title.onclick = () => {
        Object.assign(view, { sort: name, falling: view.sort === name && !view.falling });
        for (const other of titles.children) other.removeAttribute("aria-sort");
        title.setAttribute("aria-sort", view.falling ? "descending" : "ascending");
        select();
      };
      const filter = element("input", "", { value: view.filters.get(name) ?? "", placeholder: "filter", ariaLabel: `filter ${name}` });
      filter.oninput = () => {
        view.filters.set(name, filter.value);
        select();
        plot();
      };
      filters.appendChild(element("td")).append(filter);
    }
    $("head").replaceChildren(titles, filters);
  }

  function list() {
    const first = view.page * PAGE_ROWS, rows = view.rows.slice(first, first + PAGE_ROWS);
    $("body").replaceChildren(...rows.map((row) => {
      const line = element("tr", "", { onclick: () => pick(row), className: row === view.picked ? "picked" : row in data.doubtful ? "flagged" : "" });
      line.append(element("td", row + 1), ...columns().map((name) => element("td", shown(cell(name, row), /^(hfb?_energy|s2[np])_error$/.test(name) ? 2 : 10))));
      return line;
    }));
    $("count").textContent = `${rows.length ? first + 1 : 0} to ${first + rows.length} of ${view.rows.length} rows`;
    $("before").disabled = !view.page;
    $("after").disabled = first + PAGE_ROWS >= view.rows.length;
  }

  // One point.

  async function unpacked(row) {
    const bytes = Uint8Array.from(atob(data.points[Math.floor(row / data.chunk)]), (c) => c.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return (await new Response(stream).json())[row % data.chunk];
  }

  function densities(details, theories) {
    const traces = [];
    for (const theory of theories) {
      const own = details[theory], species = own.density ? [["", own]] : ["n", "p"].filter((q) => own[q]).map((q) => [`, ${q}`, own[q]]);
      for (const [suffix, part] of species) {
        const name = theory.toUpperCase() + suffix;
        traces.push({ x: details.r, y: part.density, name, mode: "lines", line: { dash: theory === "hf" && theories.length > 1 ? "dash" : "solid" } });
        if (part.pair_density.some(Boolean)) traces.push({ x: details.r, y: part.pair_density, name: `pairs${suffix}`, mode: "lines", line: { dash: "dot" } });
      }
    }
    draw("density", traces, { title: "r" }, { title: "particles per volume" });
  }

  function levels(details, theories) {
    const last = details[theories.at(-1)], bar = { symbol: "line-ew", size: 22, line: { width: 2, color: COLOURS[0] } };
    const trace = { x: [], y: [], text: [], mode: "markers", marker: bar, hoverinfo: "text" };
    const add = (x, energy, words) => (trace.x.push(x), trace.y.push(energy), trace.text.push(`${words}<br>energy ${energy}`));
    if (last.density) {
      const all = details.hf.levels.flatMap((sector, l) => sector.map((energy, n) => ({ energy, l, n }))).sort((a, b) => a.energy - b.energy);
      const held = (theory, { l, n }) => details[theory].occupations[l][n] ?? 0;
      for (const level of all.slice(0, all.findLastIndex((each) => held("hf", each) > 1e-3) + 4)) {
        add(`l = ${level.l}`, level.energy, theories.map((theory) => `${theory.toUpperCase()} holds ${held(theory, level)}`).join("<br>"));
      }
    }
    for (const [q, species] of [["n", "neutrons"], ["p", "protons"]]) {
      for (const [name, energy, held, room] of last[q]?.levels ?? []) add(species, energy, `${name} holds ${held} of ${room}`);
    }
    draw("levels", [trace], { title: "", type: "category" }, { title: last.density ? "HF level" : "canonical level" });
  }

  function convergence(details, theories) {
    const residuals = (own) => own.residuals ?? own.history.map((step) => step.residual);
    const traces = theories.map((theory) => ({ y: residuals(details[theory]), name: theory.toUpperCase(), x0: 1, mode: "lines+markers" }));
    draw("convergence", traces, { title: "iteration, in the last basis" }, { title: "residual", type: "log" });
  }

  async function pick(row, scroll = true) {
    view.picked = row;
    list();
    const { command, details } = await unpacked(row);
    if (view.picked !== row) return;
    const place = data.axes.map((name) => `${name} = ${shown(cell(name, row))}`).join(", ");
    const statuses = ["hf", "hfb"].filter((theory) => cell(`${theory}_status`, row)).map((theory) => `${theory.toUpperCase()} ${cell(`${theory}_status`, row)}`);
    $("point").hidden = false;
    $("place").textContent = `Row ${row + 1}${place && ": "}${place} (${statuses.join(", ")})`;
    $("command").textContent = command;
    $("warnings").replaceChildren(...(cell("warnings", row)?.split(" | ") ?? []).map((text) => element("li", text)));
    const theories = ["hf", "hfb"].filter((theory) => details[theory]);
    $("profiles").hidden = !theories.length;
    if (theories.length) [densities, levels, convergence].forEach((each) => each(details, theories));
    if (scroll) $("point").scrollIntoView({ block: "nearest" });
  }

  const first = { x: data.plot.x ?? names[0], y: data.plot.y?.[0] ?? "hf_energy", by: data.plot.by ?? "" };
  for (const [id, value] of Object.entries(first)) {
    $(id).append(...(id === "by" ? [new Option("nothing", "")] : []), ...names.map((name) => new Option(name, name)));
    $(id).value = table.has(value) || id === "by" ? value : names[0];
  }
  for (const id of ["x", "y", "by", "log-x", "log-y"]) $(id).onchange = plot;
  $("all").onchange = () => (head(), list());
  $("before").onclick = () => (view.page--, list());
  $("after").onclick = () => (view.page++, list());
  $("explorer").hidden = false;
  head();
  list();
  if (everyRow.length === 1) {
    $("any-columns").hidden = true;
    pick(0, false);
  } else {
    plot().then(() => $("plot").on("plotly_click", (event) => pick(event.points[0].customdata)));
  }
})();
