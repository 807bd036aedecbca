// What a filter's text means: {test(row), words}, or null if it cannot be read.
const readFilter = (() => {
  const NUMBER = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
  const ONE = new RegExp(`^${NUMBER}$`, "i");
  const RANGE = new RegExp(String.raw`^(${NUMBER})\s*(?:\.{2,3}|…|to|:|–|-)\s*(${NUMBER})$`, "i");
  const SIGNS = { "==": "=", "!": "≠", "!=": "≠", "<>": "≠", "<=": "≤", "=<": "≤", ">=": "≥", "=>": "≥" };
  const SIGNED = /^(==|!=|<>|<=|=<|>=|=>|[<>=!≠≤≥])?\s*(.*)$/s;
  const ORDER = { "<": (a, b) => a < b, ">": (a, b) => a > b, "≤": (a, b) => a <= b, "≥": (a, b) => a >= b };
  const NEAR = 1e-9; // relative: a range's step leaves 0.30000000000000004 for 0.3

  function signed(text) {
    const [, sign, rest] = SIGNED.exec(text.trim());
    return [SIGNS[sign] ?? sign, rest];
  }

  function comparison(column, sign, bound) {
    const order = ORDER[sign];
    const numberAt = (row) => {
      const value = column.at(row), number = typeof value === "string" && ONE.test(value) ? +value : value;
      if (typeof number !== "number") return NaN;
      return Math.abs(number - bound) <= NEAR * Math.abs(bound) ? bound : number;
    };
    // A number is also equal to the digits that its cell shows.
    const shows = (row) => (column.needsError || column.digits < 10) && parseFloat(column.cell(row).replace(/\(.\)/, "")) === bound;
    const equal = (row) => numberAt(row) === bound || shows(row);
    return { words: `${sign} ${bound}`, test: order ? (row) => order(numberAt(row), bound) : (row) => equal(row) === (sign === "=") };
  }

  function ofNumbers(column, text) {
    const [sign, rest] = signed(text), range = !ONE.test(rest) && RANGE.exec(rest);
    if (!range || ORDER[sign]) return ONE.test(rest) ? comparison(column, sign ?? "=", +rest) : null;
    const [low, high] = [+range[1], +range[2]].sort((a, b) => a - b);
    const ends = [comparison(column, "≥", low), comparison(column, "≤", high)], inside = sign !== "≠";
    return { words: `${inside ? "" : "not "}from ${low} to ${high}`, test: (row) => ends.every((end) => end.test(row)) === inside };
  }

  function ofWords(column, text) {
    const [sign, rest] = signed(text), word = rest.toLowerCase();
    const spellings = (row) => [column.at(row) ?? "", column.cell(row)].map((each) => String(each).toLowerCase());
    const is = (row) => spellings(row).includes(word), has = (row) => spellings(row).some((each) => each.includes(word));
    if (!rest) return null;
    if (sign === "=") return { words: `is ${rest}`, test: is };
    if (sign === "≠") return /^\s*!(?!=)/.test(text) ? { words: `lacks ${rest}`, test: (row) => !has(row) } : { words: `is not ${rest}`, test: (row) => !is(row) };
    return sign ? null : { words: `contains ${rest}`, test: has };
  }

  function joined(parts, word, quantifier) {
    if (!parts.length || parts.includes(null)) return null;
    return { words: parts.map((part) => part.words).join(` ${word} `), test: (row) => parts[quantifier]((part) => part.test(row)) };
  }

  return (column, text) => {
    const conditions = (part) => part.trim().split(/(?<=[\d.])\s*(?:and|&+)?\s*(?=[<>=!≠≤≥])/);
    const choices = text.replaceAll("−", "-").split(/,| or /).filter((part) => part.trim());
    const numeric = joined(choices.map((part) => joined(conditions(part).map((each) => ofNumbers(column, each)), "and", "every")), "or", "some");
    if (column.isNumeric) return numeric;
    const hasNumbers = column.values.some((value) => typeof value === "number");
    return (hasNumbers || ORDER[signed(text)[0]] ? numeric : null) ?? ofWords(column, text);
  };
})();
