import { cholesky, identity, scaleBy, solveCholesky, solveLower } from '../../src/math/matrix.ts';
import type { Adam } from './adam.ts';
import { crossProduct } from './cross-product.ts';
import { bodyGradient, featureCount, forward, type Network, release } from './network.ts';
import { lend, type Matrix, matrix, tf } from './tf.ts';

// Weighted least squares by variable projection: the head is always solved for, and Adam moves only the body.

/** Rows of a regression. `targets` are already multiplied by `roots`, the square roots of the weights. */
export interface Rows {
  inputs: Matrix;
  roots: Matrix;
  targets: Matrix;
}

export function free({ inputs, roots, targets }: Rows): void {
  for (const tensor of [inputs, roots, targets]) tensor.dispose();
}

/** Ridges for a float32 Gram matrix: the least that it can bear, and one that is safe for a first, coarse factor. */
const LEAST_RIDGE = 1e-6;
const COARSE_RIDGE = 1e-4;
/** The coarse factor needs only a sample of the rows. */
const COARSE_ROWS_PER_FEATURE = 12;

function normalEquations(features: Matrix, targets: Matrix): Promise<Float64Array[]> {
  return Promise.all([crossProduct(features, features), crossProduct(features, targets)]);
}

/** What a ridge of 1 adds to each feature's square. The last feature is the constant, which is not shrunk. */
function ridgeScales(gram: Float64Array, size: number): Float64Array {
  const constant = gram[size * size - 1];
  return Float64Array.from({ length: size }, (_, i) => (i < size - 1 ? gram[i * size + i] + 0.01 * constant : 0));
}

/** The Cholesky factor of a Gram matrix with a ridge, which is raised for as long as rounding outweighs it. */
function factor(gram: Float64Array, size: number, scales: Float64Array, least: number): Float64Array {
  for (let ridge = least; ; ridge *= 4) {
    const ridged = gram.slice();
    for (let i = 0; i < size; i++) ridged[i * size + i] += ridge * scales[i];
    const root = cholesky(ridged, size);
    // In exact arithmetic no squared pivot is below its ridge.
    if (ridge > 1 || scales.every((scale, i) => root[i * size + i] ** 2 > (ridge * scale) / 2)) return root;
  }
}

function residuals(network: Network, features: Matrix, targets: Matrix): Matrix {
  return tf.tidy(() =>
    tf.sub(tf.matMul(features, matrix(network.head, featureCount(network), network.outputs)), targets),
  );
}

function meanSquare(values: Float32Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return sum / values.length;
}

/** Solves the head on the batch, then takes one Adam step on the body. */
export async function improveBody(
  network: Network,
  batch: Rows,
  adam: Adam,
  rate: number,
  ridge: number,
): Promise<void> {
  const size = featureCount(network);
  const pass = forward(network, batch.inputs);
  const features = tf.mul<Matrix>(pass.features, batch.roots);
  const [gram, moments] = await normalEquations(features, batch.targets);
  const root = factor(gram, size, ridgeScales(gram, size), Math.max(ridge, LEAST_RIDGE));
  network.head = new Float32Array(solveCholesky(root, size, moments));
  const slope = tf.tidy(() => tf.mul<Matrix>(residuals(network, features, batch.targets), batch.roots));
  const gradient = await bodyGradient(network, pass, slope);
  tf.dispose([features, slope]);
  release(pass);
  // Only the direction is kept, since the error's size changes by orders of magnitude from step to step.
  const norm = Math.sqrt(gradient.reduce((sum, value) => sum + value * value, 0)) || 1;
  for (let i = 0; i < gradient.length; i++) gradient[i] /= norm;
  adam.step(network.body, gradient, rate);
}

/** L⁻ᵀ, from a Cholesky factor L. */
function inverseTranspose(root: Float64Array, size: number): Float32Array {
  const inverse = solveLower(root, size, identity(size));
  const upper = new Float32Array(size * size);
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) upper[j * size + i] = inverse[i * size + j];
  return upper;
}

/** Adds ridge·Bᵀ·diag(scales)·B to the lower half of `gram`: the ridge on the features, seen in their basis B. */
function addRidge(gram: Float64Array, basis: Float32Array, scales: Float64Array, ridge: number): void {
  const size = scales.length;
  for (let k = 0; k < size; k++) {
    for (let i = k; i < size; i++) {
      const shrink = ridge * scales[k] * basis[k * size + i];
      for (let j = k; j <= i; j++) gram[i * size + j] += shrink * basis[k * size + j];
    }
  }
}

/** U·X for an upper-triangular U, summed in float64. */
function upperProduct(upper: Float32Array, size: number, right: Float64Array): Float32Array {
  const columns = right.length / size;
  const product = new Float32Array(right.length);
  const row = new Float64Array(columns);
  for (let k = 0; k < size; k++) {
    for (let i = k; i < size; i++) {
      const share = upper[k * size + i];
      for (let c = 0; c < columns; c++) row[c] += share * right[i * columns + c];
    }
    product.set(row, k * columns);
    row.fill(0);
  }
  return product;
}

/**
 * Solves the head to full precision and gives the mean squared error. A first, coarse Cholesky factor makes the
 * features nearly orthogonal, so that float32 products suffice for a ridge far below their rounding (CholeskyQR2).
 */
export async function solveHead(network: Network, batch: Rows, ridge: number): Promise<number> {
  const size = featureCount(network);
  const pass = forward(network, batch.inputs);
  const features = tf.mul<Matrix>(pass.features, batch.roots);
  release(pass);
  const rows = features.shape[0];
  const sampled = Math.min(rows, COARSE_ROWS_PER_FEATURE * size);
  const sample = tf.slice(features, 0, sampled);
  const coarse = await crossProduct(sample, sample);
  scaleBy(coarse, rows / sampled);
  const scales = ridgeScales(coarse, size);
  const basis = inverseTranspose(factor(coarse, size, scales, COARSE_RIDGE), size);
  const orthogonal = tf.tidy(() => tf.matMul<Matrix>(features, matrix(basis, size, size)));
  const [gram, moments] = await normalEquations(orthogonal, batch.targets);
  addRidge(gram, basis, scales, ridge);
  const diagonal = scales.map((_, i) => gram[i * size + i]);
  const solution = solveCholesky(factor(gram, size, diagonal, LEAST_RIDGE / 10), size, moments);
  network.head = upperProduct(basis, size, solution);
  const errors = residuals(network, features, batch.targets);
  tf.dispose([features, sample, orthogonal]);
  return lend(errors, meanSquare);
}
