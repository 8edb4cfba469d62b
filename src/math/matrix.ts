// Small dense matrices: row-major Float64Arrays whose size the caller passes.

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** sums += weight · values. */
export function addScaled(sums: Float64Array, weight: number, values: Float64Array): void {
  for (let i = 0; i < sums.length; i++) sums[i] += weight * values[i];
}

/** Multiplies `values` in place. */
export function scaleBy(values: Float64Array, factor: number): void {
  for (let i = 0; i < values.length; i++) values[i] *= factor;
}

/**
 * The lower-triangular L with L·Lᵀ = `matrix`, which may be singular: a row that the earlier ones explain, to within
 * `tolerance` of its variance, gets a zero column.
 */
export function cholesky(matrix: ArrayLike<number>, size: number, tolerance = 1e-12): Float64Array {
  const root = new Float64Array(size * size);
  const column = new Float64Array(size);
  for (let j = 0; j < size; j++) {
    for (let i = j; i < size; i++) column[i] = matrix[i * size + j];
    subtractEarlier(column, root, j);
    if (!(column[j] > Math.max(0, tolerance * matrix[j * size + j]))) continue;
    const pivot = Math.sqrt(column[j]);
    root[j * size + j] = pivot;
    for (let i = j + 1; i < size; i++) root[i * size + j] = column[i] / pivot;
  }
  return root;
}

/** column[i] −= Σ L[i, k]·L[j, k] over k < j, for i ≥ j. Four sums at a time do not wait for each other. */
function subtractEarlier(column: Float64Array, root: Float64Array, j: number): void {
  const size = column.length;
  let i = j;
  for (; i + 4 <= size; i += 4) {
    let a = column[i];
    let b = column[i + 1];
    let c = column[i + 2];
    let d = column[i + 3];
    for (let k = 0, at = i * size; k < j; k++, at++) {
      const shared = root[j * size + k];
      a -= root[at] * shared;
      b -= root[at + size] * shared;
      c -= root[at + 2 * size] * shared;
      d -= root[at + 3 * size] * shared;
    }
    column[i] = a;
    column[i + 1] = b;
    column[i + 2] = c;
    column[i + 3] = d;
  }
  for (; i < size; i++) for (let k = 0; k < j; k++) column[i] -= root[i * size + k] * root[j * size + k];
}

/** Solves L·X = B in place, B having `size` rows. A zero column of L gives a zero row. */
export function solveLower(root: Float64Array, size: number, right: Float64Array): Float64Array {
  for (let i = 0; i < size; i++) eliminate(right, size, i, 0, i, root, i * size, 1);
  return right;
}

/** Solves L·Lᵀ·X = B in place. */
export function solveCholesky(root: Float64Array, size: number, right: Float64Array): Float64Array {
  solveLower(root, size, right);
  for (let i = size - 1; i >= 0; i--) eliminate(right, size, i, i + 1, size, root, i, size);
  return right;
}

/** One row of a triangular solve; the triangle's entries for it are `root[first + k·stride]`. */
function eliminate(
  right: Float64Array,
  size: number,
  row: number,
  from: number,
  to: number,
  root: Float64Array,
  first: number,
  stride: number,
): void {
  const columns = right.length / size;
  const target = row * columns;
  let column = 0;
  for (; column + 4 <= columns; column += 4) {
    let a = right[target + column];
    let b = right[target + column + 1];
    let c = right[target + column + 2];
    let d = right[target + column + 3];
    for (let k = from, at = from * columns + column; k < to; k++, at += columns) {
      const factor = root[first + k * stride];
      a -= factor * right[at];
      b -= factor * right[at + 1];
      c -= factor * right[at + 2];
      d -= factor * right[at + 3];
    }
    right[target + column] = a;
    right[target + column + 1] = b;
    right[target + column + 2] = c;
    right[target + column + 3] = d;
  }
  for (; column < columns; column++) {
    for (let k = from; k < to; k++) right[target + column] -= root[first + k * stride] * right[k * columns + column];
  }
  const pivot = root[first + row * stride];
  const inverse = pivot > 0 ? 1 / pivot : 0;
  for (let c = 0; c < columns; c++) right[target + c] *= inverse;
}

export function identity(size: number): Float64Array {
  const matrix = new Float64Array(size * size);
  for (let i = 0; i < size; i++) matrix[i * size + i] = 1;
  return matrix;
}
