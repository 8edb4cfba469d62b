import { cholesky, identity, solveCholesky, solveLower } from '../../src/math/matrix.ts';
import type { Adam } from './adam.ts';
import { bodyGradient, featureCount, forward, type Network, release } from './network.ts';
import { type Matrix, matrix, take, tf } from './tf.ts';

// Weighted least squares by variable projection: the head is always solved for, and Adam moves only the body.

/** Rows of a regression. `targets` are already multiplied by `roots`, the square roots of the weights. */
export interface Batch {
  inputs: Matrix;
  roots: Matrix;
  targets: Matrix;
}

/** The smallest ridge that a float32 Gram matrix can bear. */
const COARSE_RIDGE = 3e-6;

async function normalEquations(features: Matrix, targets?: Matrix): Promise<Float64Array[]> {
  const products = tf.tidy(() => {
    const transposed = tf.transpose(features);
    return (targets ? [features, targets] : [features]).map((right) => tf.matMul(transposed, right));
  });
  return (await Promise.all(products.map(take))).map((values) => new Float64Array(values));
}

/** Adds the ridge, relative to each feature's size, and gives what was added. */
function addRidge(gram: Float64Array, size: number, ridge: number): Float64Array {
  const constant = gram[size * size - 1];
  // The last feature is the constant, which is not shrunk.
  const added = Float64Array.from({ length: size }, (_, i) =>
    i < size - 1 ? ridge * (gram[i * size + i] + 0.01 * constant) : 0,
  );
  for (let i = 0; i < size; i++) gram[i * size + i] += added[i];
  return added;
}

function residuals(network: Network, features: Matrix, targets: Matrix): Matrix {
  return tf.tidy(() =>
    tf.sub(tf.matMul(features, matrix(network.head, featureCount(network), network.outputs)), targets),
  );
}

async function meanSquare(errors: Matrix): Promise<number> {
  const values = await take(errors);
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i] * values[i];
  return sum / values.length;
}

/** Solves the head on the batch, then takes one Adam step on the body. */
export async function improveBody(
  network: Network,
  batch: Batch,
  adam: Adam,
  rate: number,
  ridge: number,
): Promise<void> {
  const size = featureCount(network);
  const pass = forward(network, batch.inputs);
  const features = tf.mul<Matrix>(pass.features, batch.roots);
  const [gram, moments] = await normalEquations(features, batch.targets);
  addRidge(gram, size, Math.max(ridge, COARSE_RIDGE));
  network.head = new Float32Array(solveCholesky(cholesky(gram, size), size, moments));
  const slope = tf.tidy(() => tf.mul<Matrix>(residuals(network, features, batch.targets), batch.roots));
  const gradient = await bodyGradient(network, pass, slope);
  tf.dispose([features, slope]);
  release(pass);
  // Only the direction is kept, since the error's size changes by orders of magnitude from step to step.
  const norm = Math.sqrt(gradient.reduce((sum, value) => sum + value * value, 0)) || 1;
  for (let i = 0; i < gradient.length; i++) gradient[i] /= norm;
  adam.step(network.body, gradient, rate);
}

/**
 * Solves the head to full precision and gives the mean squared error. A first, coarse Cholesky factor makes the
 * features nearly orthogonal, so that float32 products suffice for a ridge far below their rounding (CholeskyQR2).
 */
export async function solveHead(network: Network, batch: Batch, ridge: number): Promise<number> {
  const size = featureCount(network);
  const pass = forward(network, batch.inputs);
  const features = tf.mul<Matrix>(pass.features, batch.roots);
  release(pass);
  const [coarse] = await normalEquations(features);
  const added = addRidge(coarse, size, COARSE_RIDGE);
  const inverse = solveLower(cholesky(coarse, size), size, identity(size));
  const basis = new Float32Array(size * size);
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) basis[j * size + i] = inverse[i * size + j];
  const orthogonal = tf.tidy(() => tf.matMul<Matrix>(features, matrix(basis, size, size)));
  const [gram, moments] = await normalEquations(orthogonal, batch.targets);
  for (let k = 0; k < size; k++) {
    for (let i = k; i < size; i++) {
      const factor = (ridge / COARSE_RIDGE) * added[k] * basis[k * size + i];
      for (let j = k; j <= i; j++) gram[i * size + j] += factor * basis[k * size + j];
    }
  }
  const solution = solveCholesky(cholesky(gram, size), size, moments);
  const { outputs } = network;
  const head = new Float64Array(size * outputs);
  for (let k = 0; k < size; k++) {
    for (let i = k; i < size; i++) {
      const factor = basis[k * size + i];
      for (let c = 0; c < outputs; c++) head[k * outputs + c] += factor * solution[i * outputs + c];
    }
  }
  network.head = new Float32Array(head);
  const errors = residuals(network, features, batch.targets);
  tf.dispose([features, orthogonal]);
  return meanSquare(errors);
}
