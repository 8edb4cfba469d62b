import { beforeAll, expect, test } from 'vitest';
import { Random } from '../../../src/math/random.ts';
import { useBackend } from '../../../training/nn/backend.ts';
import { crossProduct } from '../../../training/nn/cross-product.ts';
import { matrix } from '../../../training/nn/tf.ts';

beforeAll(() => useBackend('wasm'));

/** Small whole numbers, whose sums float32 holds exactly. */
function drawn(rows, columns) {
  const random = new Random('cross product', rows, columns);
  const values = Float32Array.from({ length: rows * columns }, () => random.integer(41) - 20);
  return { values, columns, tensor: matrix(values, rows, columns) };
}

function plainProduct(a, b) {
  return Float64Array.from({ length: a.columns * b.columns }, (_, at) => {
    let sum = 0;
    for (let row = 0; row < a.values.length / a.columns; row++) {
      sum += a.values[row * a.columns + Math.floor(at / b.columns)] * b.values[row * b.columns + (at % b.columns)];
    }
    return sum;
  });
}

// The sizes fall on both sides of the kernel's 8 lanes, its 4 rows at once, and a run of rows.
test.each([
  [1, 1, 1],
  [7, 3, 9],
  [64, 8, 16],
  [701, 1, 13],
  [1013, 95, 12],
  [130, 17, 101],
])('Aᵀ·B and Aᵀ·A over %i rows, with %i and %i columns, match plain sums', async (rows, left, right) => {
  const [a, b] = [drawn(rows, left), drawn(rows, right)];
  expect(await crossProduct(a.tensor, b.tensor)).toEqual(plainProduct(a, b));
  expect(await crossProduct(a.tensor, a.tensor)).toEqual(plainProduct(a, a));
});
