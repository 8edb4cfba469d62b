import { onGpu } from './backend.ts';
import { kernels, LANES, ROW_BYTES, ROWS_AT_ONCE } from './simd.ts';
import { Heap } from './simd-heap.ts';
import { heapView, type Matrix, take, tf } from './tf.ts';

// Fitting a critic is mostly Aᵀ·B over thousands of rows. The wasm backend would transpose A, repack B and work out
// both halves of a Gram matrix, which takes three times as long.

/** Rows are taken in runs of about this many numbers, which stay in the nearest cache. */
const RUN = 6000;

/** The sums in blocks of LANES columns of `b`, each with a row for every column of `a`. */
function sumBlocks(a: Matrix, b: Matrix, blockRows: number): Float32Array {
  const [rows, left] = a.shape;
  const [, right] = b.shape;
  const { addProduct, memory } = kernels();
  const blocks = Math.ceil(right / LANES);
  const run = Math.ceil(RUN / (a === b ? left : left + right));
  const heap = new Heap();
  const aAt = heap.rows((run * left) / LANES);
  const bAt = a === b ? aAt : heap.rows((run * right) / LANES);
  const sums = heap.rows(blocks * blockRows);
  const floats = new Float32Array(memory.buffer);
  // The kernel reads a little past its operands, where stale numbers might be slow denormals.
  floats.fill(0, 0, sums / 4 + blocks * blockRows * LANES);
  for (let row = 0; row < rows; row += run) {
    const count = Math.min(run, rows - row);
    floats.set(heapView(a).subarray(row * left, (row + count) * left), aAt / 4);
    if (a !== b) floats.set(heapView(b).subarray(row * right, (row + count) * right), bAt / 4);
    for (let block = 0; block < blocks; block++) {
      const first = a === b ? block * LANES : 0;
      const to = sums + (block * blockRows + first) * ROW_BYTES;
      addProduct(bAt + block * ROW_BYTES, count, aAt + 4 * first, 4 * left, 4, to, left - first, 4 * right);
    }
  }
  return floats.subarray(sums / 4);
}

/** Aᵀ·B, row by row. */
export async function crossProduct(a: Matrix, b: Matrix): Promise<Float64Array> {
  if (onGpu()) return new Float64Array(await take(tf.tidy(() => tf.matMul(tf.transpose(a), b))));
  const [, left] = a.shape;
  const [, right] = b.shape;
  const blockRows = left + ROWS_AT_ONCE;
  const sums = sumBlocks(a, b, blockRows);
  const product = new Float64Array(left * right);
  for (let j = 0; j < right; j++) {
    const column = Math.floor(j / LANES) * blockRows * LANES + (j % LANES);
    for (let i = a === b ? j : 0; i < left; i++) {
      product[i * right + j] = sums[column + i * LANES];
      if (a === b) product[j * right + i] = sums[column + i * LANES];
    }
  }
  return product;
}
