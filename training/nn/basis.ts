// Values are smooth from one inventory level to the next, so a few combinations of a network's outputs hold them all.

/** Rows that the basis is taken from, for each of its own. */
const SAMPLE_PER_RANK = 8;
/** A direction that orthogonalising shrinks below this share of its length was only rounding. */
const NEGLIGIBLE = 1e-7;

/** Takes from `vector` its parts along the orthonormal `basis`, and scales what is left to length 1, or to nothing. */
function orthonormalise(vector: Float64Array, basis: Float64Array[]): Float64Array {
  const before = Math.sqrt(dot(vector, vector));
  for (const row of basis) subtract(vector, row, dot(vector, row));
  const length = Math.sqrt(dot(vector, vector));
  return vector.map((entry) => (length > NEGLIGIBLE * before ? entry / length : 0));
}

/** The shared `dot` meets every kind of array, which makes it several times slower. Two sums do not wait for each other. */
function dot(a: Float64Array, b: Float64Array): number {
  const size = a.length;
  let even = size % 2 ? a[size - 1] * b[size - 1] : 0;
  let odd = 0;
  for (let i = 1; i < size; i += 2) {
    even += a[i - 1] * b[i - 1];
    odd += a[i] * b[i];
  }
  return even + odd;
}

/** Gives the squared length of what is left. */
function subtract(vector: Float64Array, other: Float64Array, times: number): number {
  let squares = 0;
  for (let i = 0, size = vector.length; i < size; i++) {
    const left = vector[i] - times * other[i];
    vector[i] = left;
    squares += left * left;
  }
  return squares;
}

/**
 * `rank` orthonormal rows, [rank, width], that span `means` and as much as they can of the rows of `values`. Each is
 * the row that the earlier ones explain least, after one step of the power method toward the leading singular vector.
 */
export function outputBasis(values: Float32Array, means: Float64Array, rank: number): Float32Array {
  const width = means.length;
  const rest = Array.from(
    { length: Math.min(SAMPLE_PER_RANK * rank, values.length / width) },
    (_, row) => new Float64Array(values.subarray(row * width, (row + 1) * width)),
  );
  const basis = [orthonormalise(means.slice(), [])];
  while (basis.length < rank) {
    const last = basis[basis.length - 1];
    const lengths = rest.map((row) => subtract(row, last, dot(row, last)));
    const longest = rest[lengths.indexOf(Math.max(...lengths))];
    const leading = new Float64Array(width);
    for (const row of rest) subtract(leading, row, -dot(row, longest));
    basis.push(orthonormalise(leading, basis));
  }
  const flat = new Float32Array(rank * width);
  for (const [i, row] of basis.entries()) flat.set(row, i * width);
  return flat;
}
