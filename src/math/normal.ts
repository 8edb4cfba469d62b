/** The standard normal distribution function, to about 1e-15, by its Taylor series about 0. */
export function normalCdf(x: number): number {
  if (Math.abs(x) > 8.2) return x > 0 ? 1 : 0;
  let term = x;
  let sum = x;
  for (let k = 3; Math.abs(term) > 1e-17 * Math.abs(sum); k += 2) {
    term *= (x * x) / k;
    sum += term;
  }
  return Math.min(1, Math.max(0, 0.5 + (sum * Math.exp((-x * x) / 2)) / Math.sqrt(2 * Math.PI)));
}

/** The inverse of `normalCdf`: Abramowitz and Stegun 26.2.23, then one Halley step. */
export function normalQuantile(p: number): number {
  const t = Math.sqrt(-2 * Math.log(Math.min(p, 1 - p)));
  const tail = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  const x = p < 0.5 ? -tail : tail;
  if (tail > 6) return x;
  const excess = (normalCdf(x) - p) * Math.sqrt(2 * Math.PI) * Math.exp((x * x) / 2);
  return x - excess / (1 + (x * excess) / 2);
}

/** Cells of the table, and how many at each end bend too sharply for it. */
const TABLE = { cells: 2048, tail: 8 };
let quantiles: Float64Array | undefined;

/** `normalQuantile` from a table, for simulations. It is within 1e-3, and the variance that it gives within 2e-5. */
export function quickNormalQuantile(p: number): number {
  const position = p * TABLE.cells;
  const cell = position | 0;
  if (cell < TABLE.tail || cell >= TABLE.cells - TABLE.tail) return normalQuantile(p);
  quantiles ??= Float64Array.from({ length: TABLE.cells }, (_, i) => normalQuantile(i / TABLE.cells));
  return quantiles[cell] + (position - cell) * (quantiles[cell + 1] - quantiles[cell]);
}
