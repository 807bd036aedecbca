// What a filter's text means: {test(row), words}, or null if it cannot be read.
const readFilter = (() => {
  const NUMBER = String.raw`[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?`;
  const ONE = new RegExp(`^${NUMBER}$`, "i");
  const RANGE = new RegExp(String.raw`^(${NUMBER})\s*(?:\.{2,3}|…|to|:|–|-)\s*(${NUMBER})$`, "i");
  const SIGNS = {
    "==": "=",
    "!": "≠",
    "!=": "≠",
    "<>": "≠",
    "<=": "≤",
    "=<": "≤",
    ">=": "≥",
    "=>": "≥",
  };
  const SIGNED = /^(==|!=|<>|<=|=<|>=|=>|[<>=!≠≤≥])?\s*(.*)$/s;
  const ORDER = {
    "<": (a, b) => a < b,
    ">": (a, b) => a > b,
    "≤": (a, b) => a <= b,
    "≥": (a, b) => a >= b,
  };
  const ERROR = /(?<=[\d.])\((?:\d+|\?)\)/g; // as in -4.288(2)
  const LEAST_DIGITS = 4; // of a number whose error is not known
  const NEAR = 1e-9; // relative: a range's step leaves 0.30000000000000004 for 0.3

  function signed(text) {
    const [, sign, rest] = SIGNED.exec(text.trim());
    return [SIGNS[sign] ?? sign, rest];
  }

  function comparison(column, sign, bound) {
    const order = ORDER[sign] ?? ((a, b) => (a === b) === (sign === "="));
    // A number counts as the bound if its cell shows those digits. Few are near enough to be asked.
    const numberAt = (row) => {
      const value = column.at(row),
        number = typeof value === "string" && ONE.test(value) ? +value : value;
      if (typeof number !== "number") return NaN;
      const distance = Math.abs(number - bound),
        blur = 10 * column.errorAt(row) + roughness * Math.abs(bound);
      return distance <= NEAR * Math.abs(bound) ||
        (distance <= blur && +column.cell(row).replace(ERROR, "") === bound)
        ? bound
        : number;
    };
    const roughness =
      10 ** (1 - Math.min(column.digits, column.needsError ? LEAST_DIGITS : Infinity));
    return { words: `${sign} ${bound}`, test: (row) => order(numberAt(row), bound) };
  }

  function ofNumbers(column, text) {
    const [sign, rest] = signed(text),
      range = !ONE.test(rest) && RANGE.exec(rest);
    if (!range || ORDER[sign])
      return ONE.test(rest) ? comparison(column, sign ?? "=", +rest) : null;
    const [low, high] = [+range[1], +range[2]].sort((a, b) => a - b);
    const ends = [comparison(column, "≥", low), comparison(column, "≤", high)],
      inside = sign !== "≠";
    return {
      words: `${inside ? "" : "not "}from ${low} to ${high}`,
      test: (row) => ends.every((end) => end.test(row)) === inside,
    };
  }

  function ofWords(column, text) {
    const [sign, rest] = signed(text),
      word = rest.toLowerCase();
    const spellings = (row) =>
      [column.at(row) ?? "", column.cell(row)].map((each) => String(each).toLowerCase());
    const is = (row) => spellings(row).includes(word),
      has = (row) => spellings(row).some((each) => each.includes(word));
    if (!rest) return null;
    if (sign === "=" || (!sign && column.isNucleus && /^\d+[a-z]+$/.test(word)))
      return { words: `is ${rest}`, test: is };
    if (sign === "≠")
      return /^\s*!(?!=)/.test(text)
        ? { words: `lacks ${rest}`, test: (row) => !has(row) }
        : { words: `is not ${rest}`, test: (row) => !is(row) };
    return sign ? null : { words: `contains ${rest}`, test: has };
  }

  function joined(parts, word, quantifier) {
    if (!parts.length || parts.includes(null)) return null;
    return {
      words: parts.map((part) => part.words).join(` ${word} `),
      test: (row) => parts[quantifier]((part) => part.test(row)),
    };
  }

  // Any of the choices will do, but none that is negated. In "!=8, 10" the sign serves for both.
  function ofList(text, read) {
    const wanted = [],
      unwanted = [];
    let carried = "";
    for (let part of text
      .split(/,| or /)
      .map((each) => each.trim())
      .filter(Boolean)) {
      const [, written] = SIGNED.exec(part);
      if (written) carried = ORDER[signed(part)[0]] ? "" : written;
      else part = carried + part;
      (signed(part)[0] === "≠" ? unwanted : wanted).push(read(part));
    }
    return joined(
      [...(wanted.length ? [joined(wanted, "or", "some")] : []), ...unwanted],
      "and",
      "every",
    );
  }

  return (column, text) => {
    const conditions = (part) =>
      part.split(/(?<=[\d.])\s*(?:and|&+)?\s*(?=[<>=!≠≤≥])/).map((each) => ofNumbers(column, each));
    const numeric = ofList(text.replaceAll("−", "-").replace(ERROR, ""), (part) =>
      joined(conditions(part), "and", "every"),
    );
    if (column.isNumeric) return numeric;
    const hasNumbers = column.values.some((value) => typeof value === "number");
    // A label or a warning may have a comma of its own.
    const whole = signed(text)[1].toLowerCase(),
      isPhrase = column.values.some((value) => String(value).toLowerCase().includes(whole));
    return (
      (hasNumbers || ORDER[signed(text)[0]] ? numeric : null) ??
      (isPhrase ? ofWords(column, text) : ofList(text, (part) => ofWords(column, part)))
    );
  };
})();
