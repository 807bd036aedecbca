// One point: its densities, levels, convergence and warnings, and its command.
const point = (() => {
  const [BLUE, VERMILION, GREEN] = data.palette;
  const COLOURS = {
    neutrons: BLUE,
    protons: VERMILION,
    "spin up": BLUE,
    "spin down": VERMILION,
    HF: BLUE,
    HFB: VERMILION,
    pairs: GREEN,
  };
  const BAR = 0.3,
    LABEL_AT = 0.38; // of a column's width
  const LABEL_PIXELS = 13,
    LEVELS_PIXELS = 270;
  const FEW_STEPS = 8; // Plotly would put ticks between them
  const MOST_MARKERS = 30; // more would hide the line
  const UNDER = { showlegend: true, legend: { orientation: "h", y: -0.25, font: { size: 11 } } };
  const unit = (name) => (data.inNuclearUnits ? name : "");

  async function unpacked(row) {
    const bytes = Uint8Array.from(atob(data.points[Math.floor(row / data.chunk)]), (c) =>
      c.charCodeAt(0),
    );
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    return (await new Response(stream).json())[row % data.chunk];
  }

  function drawDensities({ r, densities, residuals }) {
    const dashes = { HF: residuals.HFB ? "dash" : "solid", HFB: "solid", pairs: "dot" };
    const traces = densities.map(([kind, species, y]) => ({
      x: r,
      y,
      name: species ? `${kind}, ${species}` : kind,
      mode: "lines",
      line: { dash: dashes[kind], color: COLOURS[species || kind] },
    }));
    draw(
      "density",
      traces,
      { title: withUnit("radius", unit("fm")) },
      { title: withUnit("particles per volume", unit("fm⁻³")) },
      UNDER,
    );
  }

  // A level is coloured as far as it is full, and its label is moved clear of the one below.
  function drawLevels([kind, note, scheme]) {
    const parts = Object.entries(scheme),
      energies = parts.flatMap(([, levels]) => levels.map(([energy]) => energy));
    const most = Math.max(...parts.map(([, levels]) => levels.length));
    const gap =
      (Math.max(...energies) - Math.min(...energies) || 1) * (LABEL_PIXELS / LEVELS_PIXELS);
    const traces = parts.flatMap(([heading, levels], left) => {
      let height = -Infinity;
      const heights = levels.map(([energy]) => (height = Math.max(energy, height + gap)));
      const lines = (ends, color, width) => {
        const points = levels.flatMap(([energy, share], i) => [
          ...ends(energy, share, heights[i]),
          [null, null],
        ]);
        return {
          x: points.map(([x]) => (x === null ? x : left + x)),
          y: points.map(([, y]) => y),
          mode: "lines",
          line: { color, width },
          hoverinfo: "skip",
        };
      };
      return [
        lines(
          (energy, _, label) => [
            [0, energy],
            [BAR, energy],
            [LABEL_AT, label],
          ],
          "#888",
          0.8,
        ),
        lines(
          (energy, share) => [
            [0, energy],
            [BAR * share, energy],
          ],
          COLOURS[heading] ?? BLUE,
          3,
        ),
        {
          x: levels.map(() => left + LABEL_AT),
          y: heights,
          text: levels.map(([, , words]) => ` ${words}`),
          mode: "text",
          textposition: "middle right",
          textfont: { size: most > 12 ? 9 : 11 },
          hoverinfo: "text",
          hovertext: levels.map(
            ([energy, , words]) => `${words}<br>at ${+energy.toPrecision(4)} ${unit("MeV")}`,
          ),
        },
      ];
    });
    const headings = {
      tickvals: parts.map((_, left) => left + BAR / 2),
      ticktext: parts.map(([heading]) => heading),
    };
    const x = {
      title: note,
      range: [-0.05, parts.length],
      showgrid: false,
      zeroline: false,
      ...headings,
    };
    draw(
      "levels",
      traces,
      x,
      { title: withUnit(kind, unit("MeV")), showgrid: false, zeroline: false },
      { showlegend: false },
    );
  }

  function drawConvergence({ residuals }) {
    const traces = Object.entries(residuals).map(([name, y]) => ({
      y,
      name,
      x0: 1,
      mode: y.length > MOST_MARKERS ? "lines" : "lines+markers",
      line: { color: COLOURS[name], width: y.length > MOST_MARKERS ? 1 : 2 },
      marker: { size: name === "HF" ? 10 : 5 },
    }));
    const steps = Math.max(...traces.map((trace) => trace.y.length)); // without pairing HFB lies on HF, hence the sizes
    const y = {
      title: withUnit("residual", unit("MeV")),
      type: "log",
      ...decades(traces.flatMap((trace) => trace.y)),
    };
    draw(
      "convergence",
      traces,
      { title: "iteration, in the last basis", ...(steps < FEW_STEPS && { dtick: 1 }) },
      y,
      UNDER,
    );
  }

  async function pick(row, scroll = true) {
    if (view.picked === null && scroll) address.openStep();
    view.picked = row;
    table.markPicked();
    const { command, levels, curves } = await unpacked(row);
    if (view.picked !== row) return;
    const text = (name) => columns.get(name)?.at(row);
    const statuses = ["hf", "hfb"]
      .filter((theory) => text(`${theory}_status`))
      .map((theory) => {
        const energy = columns.get(`${theory}_energy`),
          value = energy?.cell(row);
        return `${theory.toUpperCase()} ${text(`${theory}_status`)}${value ? `, energy ${value} ${energy.unit}`.trimEnd() : ""}`;
      });
    $("point").hidden = false;
    $("place").textContent = placeOf(row).join(", ") || "The point";
    $("outcome").textContent = `Row ${row + 1}: ${statuses.join("; ")}.`;
    $("command").textContent = command;
    $("warnings").replaceChildren(
      ...(text("warnings")?.split(" | ") ?? []).map((words) => element("li", words)),
    );
    $("profiles").hidden = !levels;
    if (levels) (drawDensities(curves), drawLevels(levels), drawConvergence(curves));
    if (scroll)
      ($("point").focus({ preventScroll: true }), $("point").scrollIntoView({ block: "nearest" }));
  }

  function close() {
    const row = view.picked;
    [view.picked, $("point").hidden] = [null, true];
    table.markPicked();
    return row;
  }

  const save = (state) => view.picked === null || state.set("row", view.picked + 1);

  function restore(state) {
    const row = state.get("row") - 1;
    if (row in everyRow) pick(row, false);
    else table.focusOn(close());
  }

  function start() {
    $("close").onclick = () => (table.focusOn(close()), address.closeStep());
    addEventListener(
      "keydown",
      (event) =>
        event.key === "Escape" && view.picked !== null && data.rows > 1 && $("close").click(),
    );
  }

  return { start, pick, save, restore };
})();
