// The table: its columns, its pages, its order and its filters.
const table = (() => {
  const PAGE_ROWS = 100;
  const LONG_HEADING = 24; // letters: it gets a wider column, or it would take six lines
  const MOST_STUCK = 0.65; // of the table's width, for the columns that name a row
  const filters = new Map(); // by column: the text, and what it means
  const errors = new Set(data.columns.map((column) => column.error));
  const offered = [...columns.values()].filter((column) => !errors.has(column.name)); // an error stands in its value's cell
  const usual = data.shown.map((name) => columns.get(name));
  const names = new Set(
    usual.filter(
      (column) =>
        column.isNucleus ||
        (data.axes.includes(column.name) &&
          !(data.hasNuclei && ["protons", "neutrons"].includes(column.name))),
    ),
  );
  let chosen = new Set(usual),
    shown = [],
    page = 0,
    sort = null,
    falling = false,
    ordered = everyRow;

  function order() {
    ordered = !sort
      ? everyRow
      : everyRow.toSorted((a, b) => {
          const [first, second] = [sort.at(a), sort.at(b)];
          if (first === null || second === null) return (first === null) - (second === null);
          const rising =
            typeof first === "number" && typeof second === "number"
              ? first - second
              : collator.compare(first, second);
          return falling ? -rising : rising;
        });
  }

  function select() {
    const tests = [...filters.values()].map((filter) => filter.meaning?.test).filter(Boolean);
    view.rows = ordered.filter((row) => tests.every((test) => test(row)));
    page = 0;
  }

  function setFilter(column, text) {
    if (text.trim()) filters.set(column, { text, meaning: readFilter(column, text) });
    else filters.delete(column);
    select();
    list();
    showFilters();
    plot.afterTyping();
  }

  function showFilters() {
    $("filters").replaceChildren(
      ...[...filters].map(([column, { text, meaning }]) => {
        const words = meaning
          ? `${column.heading} ${meaning.words}`
          : `${column.heading}: “${text}” is not understood, and not applied`;
        const remove = () => (setFilter(column, ""), head());
        return element("button", words, {
          className: meaning ? "chip" : "chip unread",
          title: "remove this filter",
          onclick: remove,
        });
      }),
    );
    $("head")
      .querySelectorAll("input")
      .forEach((input, index) => {
        const filter = filters.get(shown[index]);
        input.className = !filter ? "" : filter.meaning ? "active" : "unread";
      });
  }

  function head() {
    const titles = element("tr"),
      inputs = element("tr");
    titles.append(element("th", "row"));
    inputs.append(element("td"));
    // Those that name a row come first. A column stays in sight for as long as it filters.
    shown = [...new Set([...names, ...usual, ...offered, ...filters.keys()])].filter(
      (column) => chosen.has(column) || filters.has(column),
    );
    for (const column of shown) {
      const title = titles.appendChild(
        element("th", "", { title: [column.name, column.meaning].filter(Boolean).join(": ") }),
      );
      const markOrder = () => title.setAttribute("aria-sort", falling ? "descending" : "ascending");
      title.append(
        element("button", column.heading, {
          className: column.heading.length > LONG_HEADING ? "long" : "",
        }),
      );
      if (column === sort) markOrder();
      title.onclick = () => {
        [sort, falling] = [column, sort === column && !falling];
        (order(), select(), list());
        for (const other of titles.children) other.removeAttribute("aria-sort");
        markOrder();
      };
      const input = element("input", "", {
        value: filters.get(column)?.text ?? "",
        size: 1,
        placeholder: "filter",
        autocomplete: "off",
        ariaLabel: `filter ${column.name}`,
      });
      input.oninput = () => setFilter(column, input.value);
      inputs
        .appendChild(element("td", "", { className: names.has(column) ? "name" : "" }))
        .append(input);
    }
    $("head").replaceChildren(titles, inputs);
    for (const box of $("choices").querySelectorAll("input"))
      box.checked = chosen.has(columns.get(box.value));
    $("all").checked = offered.every((column) => chosen.has(column));
    showFilters();
    list();
    widths.disconnect();
    for (const cell of [$("rows"), ...titles.children].slice(0, names.size + 2))
      widths.observe(cell);
  }

  // The columns that name a row stay in place when the table is scrolled sideways, as far as there is room.
  const sticky = document.head.appendChild(element("style"));
  const widths = new ResizeObserver(() => {
    const cells = [...$("head").rows[0].cells].slice(
      0,
      1 + shown.filter((column) => names.has(column)).length,
    );
    const lefts = cells.reduce(
      (sums, cell) => [...sums, sums.at(-1) + cell.getBoundingClientRect().width],
      [0],
    );
    const count = cells.filter(
      (_, index) => index < 2 || lefts[index + 1] < MOST_STUCK * $("rows").clientWidth,
    ).length;
    const places = lefts
      .slice(0, count)
      .map(
        (left, index) =>
          `#rows.sideways tr > :nth-child(${index + 1}) { position: sticky !important; left: ${left}px; }`,
      );
    const rules = `${places.join("")} #rows tr > :nth-child(${count}) { border-right: 2px solid #999; }`;
    if (rules !== sticky.textContent) sticky.textContent = rules;
  });

  function list() {
    const first = page * PAGE_ROWS,
      rows = view.rows.slice(first, first + PAGE_ROWS);
    // The cells are kept and only their text changes, which is much quicker than making them anew.
    const lines = $("body").children;
    if (lines[0]?.cells.length !== shown.length + 1) $("body").replaceChildren();
    while (lines.length > rows.length) $("body").lastChild.remove();
    while (lines.length < rows.length)
      $("body")
        .appendChild(element("tr"))
        .append(...[0, ...shown].map(() => element("td", " ")));
    rows.forEach((row, index) => {
      const { cells } = Object.assign(lines[index], {
        row,
        tabIndex: index ? -1 : 0,
        className: row in data.doubtful ? "flagged" : "",
      });
      // A row that has not converged says why in its first cell, which is always in sight.
      const name = [row + 1, data.faults[row]].filter(Boolean).join(": ");
      [name, ...shown.map((column) => column.cell(row))].forEach((text, i) => {
        if (cells[i].firstChild.data !== text) cells[i].firstChild.data = text;
      });
    });
    const hidden = data.rows - view.rows.length;
    $("count").textContent =
      `${rows.length ? first + 1 : 0} to ${first + rows.length} of ${view.rows.length} rows${hidden ? `; filters hide ${hidden}` : ""}`;
    $("before").disabled = !page;
    $("after").disabled = first + PAGE_ROWS >= view.rows.length;
    markPicked();
  }

  function markPicked() {
    for (const line of $("body").rows) line.classList.toggle("picked", line.row === view.picked);
    address.write();
  }

  // Tab reaches one row, and the arrows move on from it.
  function focusOn(row) {
    const lines = [...$("body").rows],
      line = lines.find((each) => each.row === row);
    if (!line) return;
    for (const each of lines) each.tabIndex = each === line ? 0 : -1;
    line.focus();
  }

  function onKey(event) {
    const line = event.target.closest("tr");
    const next = {
      ArrowDown: line.nextSibling ?? line,
      ArrowUp: line.previousSibling ?? line,
      Home: $("body").firstChild,
      End: $("body").lastChild,
    }[event.key];
    if (next) focusOn(next.row);
    else if (event.key === "Enter" || event.key === " ") point.pick(line.row);
    else return;
    event.preventDefault();
  }

  function offerColumns() {
    $("choices").append(
      ...grouped(offered).map(([group, members]) => {
        const set = element("fieldset");
        set.append(
          element("legend", group),
          ...members.map((column) => {
            const box = element("input", "", {
              type: "checkbox",
              value: column.name,
              autocomplete: "off",
            });
            box.onchange = () => (box.checked ? chosen.add(column) : chosen.delete(column), head());
            const label = element("label", "", {
              title: [column.name, column.meaning].filter(Boolean).join(": "),
            });
            label.append(box, " ", column.heading);
            return label;
          }),
        );
        return set;
      }),
    );
  }

  function save(state) {
    for (const [column, { text }] of filters) state.set(`filter.${column.name}`, text);
    for (const column of columns.values()) {
      if (chosen.has(column) !== usual.includes(column))
        state.append(chosen.has(column) ? "show" : "hide", column.name);
    }
    if (sort) state.set(falling ? "falling" : "rising", sort.name);
    if (page) state.set("page", page + 1);
  }

  function restore(state) {
    const named = (key) =>
      state
        .getAll(key)
        .map((name) => columns.get(name))
        .filter(Boolean);
    chosen = new Set(
      [...usual, ...named("show")].filter((column) => !named("hide").includes(column)),
    );
    [sort, falling] = [[...named("falling"), ...named("rising")][0] ?? null, state.has("falling")];
    filters.clear();
    for (const column of columns.values()) {
      const text = state.get(`filter.${column.name}`);
      if (text?.trim()) filters.set(column, { text, meaning: readFilter(column, text) });
    }
    (order(), select());
    page = Math.max(
      0,
      Math.min((parseInt(state.get("page")) || 1) - 1, Math.ceil(view.rows.length / PAGE_ROWS) - 1),
    );
    head();
  }

  function start() {
    offerColumns();
    $("all").onchange = () => (
      (chosen = new Set($("all").checked ? [...usual, ...offered] : usual)),
      head()
    );
    $("before").onclick = () => (page--, list());
    $("after").onclick = () => (page++, list());
    $("save").onclick = () => download(shown, view.rows);
    $("body").onclick = (event) => point.pick(event.target.closest("tr").row);
    $("rows").onscroll = () => $("rows").classList.toggle("sideways", $("rows").scrollLeft > 0); // stuck cells slow typing
    $("body").onkeydown = onKey;
  }

  return { start, markPicked, focusOn, save, restore };
})();
