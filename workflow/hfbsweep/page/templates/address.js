// The view lives in the page's address, so that Back, a reload and a link all bring it again.
const address = (() => {
  const parts = data.rows > 1 ? [table, plot, point] : [table];
  let isReading = true;

  function write() {
    if (isReading) return;
    const state = new URLSearchParams();
    for (const part of parts) part.save(state);
    const hash = String(state) && `#${state}`;
    try {
      if (hash !== location.hash)
        history.replaceState(null, "", hash || location.href.split("#")[0]);
    } catch {} // A browser may ration these calls, or forbid them in a frame; the view works without.
  }

  function read() {
    isReading = true;
    for (const part of parts) part.restore(new URLSearchParams(location.hash.slice(1)));
    isReading = false;
  }

  function start() {
    for (const control of $("explorer").querySelectorAll("input, select"))
      control.setAttribute("autocomplete", "off");
    read();
    addEventListener("hashchange", read);
    if (location.hash && performance.getEntriesByType("navigation")[0]?.type === "navigate")
      $("explorer").scrollIntoView();
  }

  return { start, write };
})();
