// A number with as many digits as its error supports, as hfbcore/digits.py writes it.
const withError = (() => {
  const PLAIN_POWERS = [-4, 6],
    UNVOUCHED_DIGITS = 4,
    ROUNDING = 1e-14,
    EXACT_ZERO = 1e-4;
  const powerOf = (value) => +value.toExponential(15).split("e")[1];
  const fixed = (value, decimals) => value.toFixed(decimals).replace(/^-(?=[0.]*$)/, "");

  function written(value, place, bracket) {
    const power = value ? Math.max(powerOf(value), place) : place;
    if (power >= PLAIN_POWERS[0] && power <= PLAIN_POWERS[1] && place <= 0)
      return fixed(value, -place) + bracket;
    return `${fixed(value / 10 ** power, power - place)}${bracket}e${power}`;
  }

  return (value, error) => {
    if (!(error > 0))
      return value ? written(value, powerOf(value) + 1 - UNVOUCHED_DIGITS, "(?)") : "0(?)";
    if (!value && error < EXACT_ZERO) return "0";
    const [mantissa, place] = Math.max(error, ROUNDING * Math.abs(value))
      .toExponential(9)
      .split("e")
      .map(Number);
    const digit = Math.ceil(mantissa);
    return digit === 10 ? written(value, place + 1, "(1)") : written(value, place, `(${digit})`);
  };
})();
