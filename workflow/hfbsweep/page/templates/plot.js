// The plot of any columns.
const plot = (() => {
  const TYPING_PAUSE_MS = 250; // drawing waits for it, so that the table keeps up with the keys
  const MANY_POINTS = 1500; // more take seconds as SVG, so they are drawn with WebGL if there is any
  const SMALL_MARKERS_FROM = 300;
  const VISIBLE_ERROR = 0.003; // of the values' span; with many points, shorter bars are left out
  const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "triangle-down"];
  const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];
  const FAULT_SYMBOLS = { "not converged": "x-open", unbound: "triangle-up-open" };
  const UNBOUND = new Set(data.unbound);
  const COLOUR_BAR_TICKS = 7;
  const LEGEND_LINE = /.{1,36}(?:[ /]|$)|.{1,36}/gsu; // long names are wrapped, never cut
  const NARROW = 640; // pixels: the legend then goes under the plot
  const chosen = (id) => columns.get($(id).value);
  const known = (names) => names.filter((name) => columns.has(name));
  const usual = {
    y: known(data.plot.y ?? []).length
      ? known(data.plot.y)
      : [data.shown.find((name) => !data.axes.includes(name))],
    x: known([data.plot.x, data.shown[0]]).slice(0, 1),
    by: [known([data.plot.by])[0] ?? ""],
    log: [],
  };
  let timer, webGL, hasEvents, joinsTiedAxes;
  let others = []; // the columns that are drawn beside the first
  const hasWebGL = () => (webGL ??= Boolean(document.createElement("canvas").getContext("webgl")));
  const drawn = () => [...new Set([chosen("y"), ...others])];

  function shade(stops, share) {
    const at = share * (stops.length - 1),
      low = Math.min(Math.floor(at), stops.length - 2);
    return `rgb(${stops[low].map((part, i) => Math.round(part + (at - low) * (stops[low + 1][i] - part)))})`;
  }

  // One for each of the columns that share an axis, given the rows in which each has a value.
  // A logarithmic axis shows minus the values if none is positive; otherwise it has to leave some out.
  function scales(id, own, rows) {
    const box = $(`log-${id}`),
      isNumeric = own.every((column) => column.isNumeric);
    box.disabled = !isNumeric;
    const log = box.checked && isNumeric,
      some = (test) => own.some((column, i) => rows[i].some((row) => test(column.at(row))));
    const flipped = log && !some((value) => value > 0) && some((value) => value < 0);
    const place = (column, value) =>
      !isNumeric ? plain(column.written(value)) : flipped ? -value : value;
    const shared =
      own.length > 1 && new Set(own.map((column) => withUnit(column.words, column.unit)));
    const title =
      shared?.size === 1 ? [...shared][0] : own.map((column) => column.heading).join("; ");
    const layout = {
      title: (flipped ? "minus " : "") + title,
      type: !isNumeric ? "category" : log ? "log" : "linear",
    };
    const ticks = () =>
      own.flatMap((column, i) => column.distinct(rows[i]).map((value) => place(column, value)));
    if (log) Object.assign(layout, decades(ticks()));
    if (!isNumeric) Object.assign(layout, { categoryorder: "array", categoryarray: ticks() });
    return own.map((column) => {
      const at = (row) => place(column, column.at(row));
      return { column, log, flipped, at, layout, holds: (row) => !log || at(row) > 0 };
    });
  }

  // Rows are joined in the order of x, but only those of one line of the study: they differ in x
  // alone, or, if x is no axis, in the axis that the study's first plot runs along.
  function lines(members, x) {
    if (!x.isNumeric && !x.isNucleus) return null;
    const along = data.axes.includes(x.name) ? x : columns.get(data.plot.along);
    if (!along) return null;
    const free = [
      along.name,
      "label",
      ...(along.name === data.plot.along ? data.plot.follows : []),
    ];
    const held = data.axes.filter((name) => !free.includes(name)).map((name) => columns.get(name));
    const rank = new Map(along.distinct(members).map((value, i) => [value, i]));
    members.sort((a, b) => rank.get(along.at(a)) - rank.get(along.at(b)));
    const groups = new Map();
    for (const row of members) {
      const key = JSON.stringify(held.map((column) => column.at(row)));
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(row);
    }
    if (groups.size > 1 && (groups.size === members.length || members.length > MANY_POINTS))
      return null;
    if (along.name === data.plot.along && data.plot.follows.length) joinsTiedAxes = true;
    return [...groups.values()].flatMap((rows) => [null, ...rows]).slice(1);
  }

  function tracer(x, y, rows, count) {
    const many = count > MANY_POINTS,
      type = many && hasWebGL() ? "scattergl" : "scatter";
    const each = (members, value) => members.map((row) => (row === null ? null : value(row)));
    const bars = (axis) => {
      const [low, high] = extent(rows.map(axis.at));
      const visible = (row, error) =>
        !many || error > VISIBLE_ERROR * (axis.log ? axis.at(row) : high - low);
      return (members) => {
        const array = each(members, (row) =>
          visible(row, axis.column.errorAt(row)) ? axis.column.errorAt(row) : null,
        );
        return { array, visible: array.some(Boolean), width: 0, thickness: 1.5 };
      };
    };
    const [xBars, yBars] = [x, y].map(bars),
      size = count > SMALL_MARKERS_FROM ? 4 : 7;
    return (own, name, { dash, ...marker }, joined = true) => {
      const line = joined && lines(own, x.column),
        members = line || own;
      const colour = typeof marker.color === "string" ? marker.color : "#666";
      return {
        type,
        x: each(members, x.at),
        y: each(members, y.at),
        customdata: members,
        hoverinfo: "none",
        name: name.match(LEGEND_LINE)?.map(plain).join("<br>") ?? "none",
        mode: line ? "lines+markers" : "markers",
        marker: { size, ...marker },
        line: { color: colour, dash },
        error_x: { ...xBars(members), color: colour },
        error_y: { ...yBars(members), color: colour },
      };
    };
  }

  // A colour for each value of `by`. `look` and `title` tell apart the columns that are drawn together.
  function family(by, rows, trace, look, title, hasColourBar) {
    // While all values fit a legend, each keeps its colour whatever the filters leave.
    const all = by.distinct(everyRow),
      values = all.length <= data.mostNamedCurves ? all : by.distinct(view.rows);
    const stops = data.ramps[by.isNumeric ? "numbers" : "words"],
      index = new Map(values.map((value, i) => [value, i]));
    if (values.length > data.mostNamedCurves) {
      const cloud = trace(rows, title || by.title, look, false);
      const ticks = Array.from({ length: COLOUR_BAR_TICKS }, (_, i) =>
        Math.round((i * (values.length - 1)) / (COLOUR_BAR_TICKS - 1)),
      );
      const words = by.isNumeric
        ? {}
        : { tickvals: ticks, ticktext: ticks.map((i) => plain(by.written(values[i]))) };
      const [cmin, cmax] = by.isNumeric
        ? extent(values.filter((value) => value !== null))
        : [0, values.length - 1];
      Object.assign(cloud.marker, {
        color: rows.map((row) => (by.isNumeric ? by.at(row) : index.get(by.at(row)))),
        cmin,
        cmax,
        colorscale: stops.map((colour, i) => [i / (stops.length - 1), `rgb(${colour})`]),
        colorbar: { title: { text: plain(by.heading), side: "right" }, len: 0.8, y: 0.4, ...words },
        showscale: hasColourBar,
      });
      return [{ ...cloud, showlegend: Boolean(title) }];
    }
    const members = values.map(() => []),
      few = values.length <= data.palette.length;
    for (const row of rows) members[index.get(by.at(row))].push(row);
    const marker = (i) =>
      few
        ? { color: data.palette[i] }
        : { color: shade(stops, i / (values.length - 1)), symbol: SYMBOLS[i % SYMBOLS.length] };
    const name = (row) => [title, by.setting(by.cell(row))].filter(Boolean).join(", ");
    return members.flatMap((own, i) =>
      own.length ? [trace(own, name(own[0]), { ...marker(i), ...look })] : [],
    );
  }

  function whyEmpty(ys) {
    if (!view.rows.length) return "No row passes the filters.";
    const hasNone = (column) => view.rows.every((row) => column.at(row) === null);
    const lacking = hasNone(chosen("x")) ? [chosen("x")] : ys.every(hasNone) ? ys : [];
    if (lacking.length)
      return `These rows have no ${lacking.map((column) => column.title).join(" or ")}.`;
    return $("log-x").checked || $("log-y").checked
      ? "A log scale can show none of these points."
      : "No row has both values.";
  }

  async function redraw() {
    clearTimeout(timer);
    address.write();
    // Words have no place on an axis of numbers.
    const isOfNumbers = drawn().some((column) => column.isNumeric);
    const own = drawn().filter((column) => column.isNumeric === isOfNumbers),
      several = own.length > 1;
    const wordy = drawn().filter((column) => !own.includes(column));
    joinsTiedAxes = false;
    const valued = own.map((y) =>
      view.rows.filter((row) => chosen("x").at(row) !== null && y.at(row) !== null),
    );
    const [x] = scales("x", [chosen("x")], [valued.flat()]),
      ys = scales("y", own, valued);
    const kept = ys.map((y, i) => valued[i].filter((row) => x.holds(row) && y.holds(row))),
      count = kept.flat().length;
    // With one value of `by` left, the colours are free to tell the columns apart.
    const by = several && chosen("by")?.distinct(view.rows).length === 1 ? null : chosen("by");
    const curves = [],
      crosses = [];
    ys.forEach((y, i) => {
      const trace = tracer(x, y, kept[i], count),
        isTrusted = (row) => x.column.isTrusted(row) && y.column.isTrusted(row);
      const trusted = kept[i].filter(isTrusted),
        doubtful = kept[i].filter((row) => !isTrusted(row));
      const look = several
        ? {
            dash: DASHES[i % DASHES.length],
            symbol: SYMBOLS[i % SYMBOLS.length] + (i % 2 ? "-open" : ""),
          }
        : {};
      if (by) curves.push(...family(by, trusted, trace, look, several ? y.column.title : "", !i));
      else
        curves.push({
          ...trace(trusted, y.column.title, {
            color: data.palette[i % data.palette.length],
            ...look,
          }),
          showlegend: several,
        });
      for (const [name, symbol] of Object.entries(FAULT_SYMBOLS)) {
        const rows = doubtful.filter((row) => UNBOUND.has(row) === (name === "unbound"));
        if (rows.length)
          crosses.push({
            ...trace(rows, name, { symbol, color: "#666", size: 8 }, false),
            legendgroup: name,
            showlegend: !crosses.some((each) => each.legendgroup === name),
          });
      }
    });
    const total = view.rows.length * own.length,
      leftOut = (number, reason) =>
        count > 0 && number > 0 && `Left out: ${number} of ${total} points, ${reason}.`;
    $("left-out").textContent = [
      ...[x, ys[0]].map(
        (axis) =>
          axis.flipped &&
          `No value of ${axis.column.title} is positive, so the log scale shows minus the values.`,
      ),
      leftOut(
        valued.flat().length - count,
        "which a log scale cannot show for their sign or for being 0",
      ),
      leftOut(total - valued.flat().length, "which have no value"),
      ...wordy.map(
        (column) => `Left out: ${column.title}, whose words cannot share an axis with numbers.`,
      ),
      joinsTiedAxes && `Here ${data.plot.caveat}.`,
    ]
      .filter(Boolean)
      .join(" ");
    const annotations = count
      ? []
      : [
          {
            text: plain(whyEmpty(own)),
            xref: "paper",
            yref: "paper",
            x: 0.5,
            y: 0.5,
            showarrow: false,
            bgcolor: "#fff",
            font: { size: 15 },
          },
        ];
    const bare = count ? {} : { showticklabels: false, showgrid: false, zeroline: false };
    const legend = {
      font: { size: 11 },
      ...($("plot").clientWidth < NARROW && { orientation: "h", y: -0.15 }),
    };
    await draw(
      "plot",
      [...curves, ...crosses],
      { ...x.layout, ...bare },
      { ...ys[0].layout, ...bare },
      { showlegend: true, legend, annotations },
    );
    if (hasEvents) return;
    hasEvents = true;
    $("plot").on("plotly_click", (event) => point.pick(event.points[0].customdata));
    $("plot").on("plotly_hover", hover);
    $("plot").on("plotly_unhover", () => ($("hover").hidden = true));
  }

  // Written only when asked for: the text of every point would take longer than the plot.
  function hover({ points: [{ customdata: row }], event }) {
    const values = [chosen("x"), chosen("by"), ...drawn()].filter(
      (column) => column && !data.axes.includes(column.name),
    );
    const lines = new Set([
      ...placeOf(row),
      ...values.map((column) => column.setting(column.cell(row))),
    ]);
    const tip = Object.assign($("hover"), { textContent: [...lines].join("\n"), hidden: false });
    tip.style.left = `${Math.max(0, Math.min(event.clientX + 14, document.documentElement.clientWidth - tip.offsetWidth))}px`;
    tip.style.top = `${Math.min(event.clientY + 14, innerHeight - tip.offsetHeight)}px`;
  }

  function fill(menu, mayBeEmpty) {
    menu.append(
      ...(mayBeEmpty ? [new Option("nothing", "")] : []),
      ...grouped([...columns.values()]).map(([label, members]) => {
        const group = element("optgroup", "", { label });
        group.append(
          ...members.map((column) =>
            element("option", column.heading, { value: column.name, title: column.name }),
          ),
        );
        return group;
      }),
    );
    return menu;
  }

  // A menu for each further column, and an empty one to add the next.
  function offerOthers() {
    const labels = $("others").children;
    while (labels.length > others.length + 1) labels[labels.length - 1].remove();
    while (labels.length < others.length + 1)
      $("others")
        .appendChild(element("label", "and "))
        .append(fill(element("select", "", { autocomplete: "off" }), true));
    [...labels].forEach((label, i) => (label.lastChild.value = others[i]?.name ?? ""));
  }

  function save(state) {
    const now = {
      y: drawn().map((column) => column.name),
      x: [$("x").value],
      by: [$("by").value],
      log: ["x", "y"].filter((id) => $(`log-${id}`).checked),
    };
    for (const key in now)
      if (String(now[key]) !== String(usual[key]))
        for (const value of now[key]) state.append(key, value);
  }

  function restore(state) {
    const wanted = (key) => {
      const given = state
        .getAll(key)
        .filter((name) => columns.has(name) || (key === "by" && !name));
      return given.length ? given : usual[key];
    };
    for (const id of ["x", "y", "by"]) $(id).value = wanted(id)[0];
    for (const id of ["x", "y"]) $(`log-${id}`).checked = state.getAll("log").includes(id);
    others = wanted("y")
      .slice(1)
      .map((name) => columns.get(name));
    offerOthers();
    redraw();
  }

  function start() {
    for (const id of ["x", "y", "by"]) fill($(id), id === "by");
    for (const id of ["x", "by", "log-x", "log-y"]) $(id).onchange = redraw;
    const keep = (kept) => ((others = kept), offerOthers(), redraw());
    // Another first column keeps only those of its kind, such as the energy of the other theory.
    $("y").onchange = () =>
      keep(others.filter((column) => column !== chosen("y") && column.words === chosen("y").words));
    $("others").onchange = () =>
      keep(
        [...$("others").querySelectorAll("select")]
          .map((menu) => columns.get(menu.value))
          .filter(Boolean),
      );
  }

  function afterTyping() {
    clearTimeout(timer);
    if (data.rows > 1) timer = setTimeout(redraw, TYPING_PAUSE_MS);
  }

  return { start, afterTyping, save, restore };
})();
