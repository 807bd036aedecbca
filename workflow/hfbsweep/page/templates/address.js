// The view lives in the page's address, so that Back, a reload and a link all bring it again.
const address = (() => {
  const parts = data.rows > 1 ? [table, plot, point] : [table];
  let isReading = true,
    isClosing = false;

  function write() {
    if (isReading) return;
    const state = new URLSearchParams();
    for (const part of parts) part.save(state);
    const hash = String(state) && `#${state}`;
    try {
      if (hash !== location.hash)
        history.replaceState(history.state, "", hash || location.href.split("#")[0]);
    } catch {} // A browser may ration these calls, or forbid them in a frame; the view works without.
  }

  // A row's details are one step in the history, so Back returns from them.
  function openStep() {
    try {
      history.pushState({ hasDetails: true }, "");
    } catch {}
  }

  // Their own button takes that step back too, but keeps what was changed meanwhile.
  function closeStep() {
    if (!history.state?.hasDetails) return;
    isClosing = true;
    history.back();
  }

  function onStep() {
    if (isClosing) write();
    else read();
    isClosing = false;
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
    addEventListener("popstate", onStep);
    if (location.hash && performance.getEntriesByType("navigation")[0]?.type === "navigate")
      $("explorer").scrollIntoView();
  }

  return { start, write, openStep, closeStep };
})();
