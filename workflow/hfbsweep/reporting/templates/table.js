// The table: its pages, its order and its filters.
const table = (() => {
  const PAGE_ROWS = 100;
  const LONG_HEADING = 24; // letters: it gets a wider column, or it would take six lines
  const filters = new Map(); // by column: the text, and what it means
  const collator = new Intl.Collator("en", { numeric: true });
  let page = 0, sort = null, falling = false, ordered = everyRow;

  // A column stays in sight for as long as it filters or sorts. An error stands in its value's cell.
  function visible() {
    const errors = new Set(data.columns.map((column) => column.error));
    const wanted = $("all").checked ? [...columns.keys()].filter((name) => !errors.has(name)) : data.shown;
    return [...new Set([...wanted.map((name) => columns.get(name)), ...filters.keys(), ...(sort ? [sort] : [])])];
  }
  let shown = [];

  function sortBy(column) {
    falling = sort === column && !falling;
    sort = column;
    ordered = everyRow.toSorted((a, b) => {
      const [first, second] = [column.at(a), column.at(b)];
      if (first === null || second === null) return (first === null) - (second === null);
      const order = typeof first === "number" && typeof second === "number" ? first - second : collator.compare(first, second);
      return falling ? -order : order;
    });
    select();
  }

  function select() {
    const tests = [...filters.values()].map((filter) => filter.meaning?.test).filter(Boolean);
    view.rows = ordered.filter((row) => tests.every((test) => test(row)));
    page = 0;
    list();
  }

  function setFilter(column, text) {
    if (text.trim()) filters.set(column, { text, meaning: readFilter(column, text) });
    else filters.delete(column);
    select();
    showFilters();
    plot.afterTyping();
  }

  function showFilters() {
    $("filters").replaceChildren(...[...filters].map(([column, { text, meaning }]) => {
      const words = meaning ? `${column.heading} ${meaning.words}` : `${column.heading}: “${text}” is not understood, and not applied`;
      const remove = () => (setFilter(column, ""), head());
      return element("button", words, { className: meaning ? "chip" : "chip unread", title: "remove this filter", onclick: remove });
    }));
    $("head").querySelectorAll("input").forEach((input, index) => {
      const filter = filters.get(shown[index]);
      input.className = !filter ? "" : filter.meaning ? "active" : "unread";
    });
  }

  function head() {
    const titles = element("tr"), inputs = element("tr");
    titles.append(element("th", "row"));
    inputs.append(element("td"));
    shown = visible();
    for (const column of shown) {
      const title = titles.appendChild(element("th", "", { title: [column.name, column.meaning].filter(Boolean).join(": ") }));
      const markOrder = () => title.setAttribute("aria-sort", falling ? "descending" : "ascending");
      title.append(element("button", column.heading, { className: column.heading.length > LONG_HEADING ? "long" : "" }));
      if (column === sort) markOrder();
      title.onclick = () => {
        sortBy(column);
        for (const other of titles.children) other.removeAttribute("aria-sort");
        markOrder();
      };
      const input = element("input", "", { value: filters.get(column)?.text ?? "", size: 1, placeholder: "filter", ariaLabel: `filter ${column.name}` });
      input.oninput = () => setFilter(column, input.value);
      inputs.appendChild(element("td")).append(input);
    }
    $("head").replaceChildren(titles, inputs);
    showFilters();
    list();
  }

  function list() {
    const first = page * PAGE_ROWS, rows = view.rows.slice(first, first + PAGE_ROWS);
    $("body").replaceChildren(...rows.map((row) => {
      const line = element("tr", "", { onclick: () => point.pick(row), className: row === view.picked ? "picked" : row in data.doubtful ? "flagged" : "" });
      line.append(element("td", row + 1), ...shown.map((column) => element("td", column.cell(row))));
      return line;
    }));
    const hidden = data.rows - view.rows.length;
    $("count").textContent = `${rows.length ? first + 1 : 0} to ${first + rows.length} of ${view.rows.length} rows${hidden ? `; filters hide ${hidden}` : ""}`;
    $("before").disabled = !page;
    $("after").disabled = first + PAGE_ROWS >= view.rows.length;
  }

  function start() {
    $("all").onchange = head;
    $("before").onclick = () => (page--, list());
    $("after").onclick = () => (page++, list());
    head();
  }

  return { start, list };
})();
