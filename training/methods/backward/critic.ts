import { dot } from '../../../src/math/matrix.ts';
import { Adam } from '../../nn/adam.ts';
import { outputBasis } from '../../nn/basis.ts';
import { copyNetwork, featureCount, type Network, projected } from '../../nn/network.ts';
import { free, improveBody, type Rows, solveHead } from '../../nn/regression.ts';
import { matrix, take, tf } from '../../nn/tf.ts';
import { type Scaling, scaled } from '../actor-critic.ts';
import type { Effort } from './profiles.ts';

/** One step's regression: the continuation value of each next node at each point. */
export interface Sample {
  scaling: Scaling;
  inputs: Float32Array;
  weights: Float32Array;
  /** [points, next nodes]. */
  targets: Float64Array;
  /** How many buckets of a curve range first count at this step. Their weights have yet to be learned. */
  newBuckets: number;
}

/** Past twice this many outputs, the hidden layers learn from this many combinations of them, which hold all their bends. */
const BODY_RANK = 12;

/**
 * Once what is left of the error is the targets' noise, Adam only shakes the weights. A run that leaves more than this
 * share of the squared error has gained nothing, and each further such run in a row skips one more of the next, up to a limit.
 */
const FRUITLESS = { share: 0.98, mostSkipped: 4 };

interface Standardised {
  roots: Float32Array;
  values: Float32Array;
  means: Float64Array;
  deviation: number;
}

function meanRow(rows: Float64Array, weights: Float32Array, total: number): Float64Array {
  const width = rows.length / weights.length;
  const means = new Float64Array(width);
  for (let row = 0, at = 0; row < weights.length; row++) {
    const share = weights[row] / total;
    for (let c = 0; c < width; c++) means[c] += share * rows[at++];
  }
  return means;
}

/** Fills `out` with each row less `means`, times its root, and gives the sum of their squares. */
function fillCentred(out: Float32Array, rows: Float64Array, means: Float64Array, roots: Float32Array): number {
  const width = means.length;
  let squares = 0;
  for (let row = 0, at = 0; row < roots.length; row++) {
    for (let c = 0; c < width; c++, at++) {
      out[at] = roots[row] * (rows[at] - means[c]);
      squares += out[at] * out[at];
    }
  }
  return squares;
}

function divide(values: Float32Array, divisor: number): void {
  const inverse = 1 / divisor;
  for (let at = 0; at < values.length; at++) values[at] *= inverse;
}

/** Targets less their means, over their common deviation, times the roots of the weights, which average 1. */
function standardise({ weights, targets }: Sample): Standardised {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const roots = weights.map((weight) => Math.sqrt((weight * weights.length) / total));
  const means = meanRow(targets, weights, total);
  const values = new Float32Array(targets.length);
  const deviation = Math.sqrt(fillCentred(values, targets, means, roots) / values.length);
  if (deviation) divide(values, deviation);
  return { roots, values, means, deviation };
}

/** Turns a head that gives standardised targets into one that gives money. Its last row is its bias. */
function unstandardise(head: Float32Array, means: Float64Array, deviation: number): void {
  const bias = head.length - means.length;
  for (let at = 0; at < head.length; at++) head[at] = head[at] * deviation + (at < bias ? 0 : means[at - bias]);
}

/** The same targets as coefficients of the network's basis. */
async function inBasis(network: Network, { roots, values, means, deviation }: Standardised): Promise<Standardised> {
  const { basis = new Float32Array(), outputs } = network;
  const width = means.length;
  return {
    roots,
    values: await take(tf.tidy(() => projected(network, matrix(values, roots.length, width)))),
    means: Float64Array.from({ length: outputs }, (_, row) => dot(means, basis.subarray(row * width))),
    deviation,
  };
}

function rowsOf({ scaling, inputs }: Sample, { roots, values, means }: Standardised, from: number, to: number): Rows {
  const width = scaling.centre.length;
  return {
    inputs: scaled(scaling, inputs.subarray(from * width, to * width)),
    roots: matrix(roots.subarray(from, to), to - from, 1),
    targets: matrix(values.subarray(from * means.length, to * means.length), to - from, means.length),
  };
}

/** Fits the critics one after another, each starting from the hidden layers of the one before. */
export class CriticFitter {
  readonly #effort: Effort;
  readonly #adam: Adam;
  /** Adam steps earned and not yet spent. */
  #credit = 0;
  #fitted = 0;
  /** Runs of Adam steps that have gained nothing, one after another, and runs still to skip for that. */
  #fruitless = 0;
  #toSkip = 0;

  constructor(effort: Effort, start: Network) {
    this.#effort = effort;
    this.#adam = new Adam(start.body.length);
  }

  /** Gives the critic and its root mean squared error, in money. */
  async fit(start: Network, sample: Sample): Promise<{ critic: Network; error: number }> {
    const { ridge, tolerance, iterations, headStart, shortestRun, rank, perBucket } = this.#effort;
    const full = standardise(sample);
    const width = full.means.length;
    const outputs = rank ?? width;
    let critic: Network = { ...copyNetwork(start), outputs };
    if (rank) critic.basis = outputBasis(full.values, full.means, rank);
    const targets = rank ? await inBasis(critic, full) : full;
    const { means, deviation } = targets;
    const inMoney = (meanSquare: number): number => Math.sqrt((meanSquare * outputs) / width) * deviation;
    const size = Math.hypot(deviation, Math.sqrt(dot(means, means) / width));
    this.#fitted++;
    const all = rowsOf(sample, targets, 0, sample.weights.length);
    let error = await solveHead(critic, all, ridge);
    if (inMoney(error) > tolerance * size) {
      // The last steps come first, when the weights are furthest off and the value's kinks are sharpest.
      this.#credit += iterations + headStart / this.#fitted ** 1.5 + perBucket * sample.newBuckets;
      const improved = iterations && this.#credit >= shortestRun && (await this.#improve(critic, sample, targets));
      if (improved) {
        critic = improved;
        error = await solveHead(critic, all, ridge);
      }
    }
    free(all);
    unstandardise(critic.head, means, deviation);
    return { critic, error: inMoney(error) };
  }

  /** Spends the saved Adam steps, and keeps the result only if it does better on points that they never saw. */
  async #improve(start: Network, sample: Sample, given: Standardised): Promise<Network | undefined> {
    const { batch, rate, ridge, lambda } = this.#effort;
    const steps = Math.floor(this.#credit);
    this.#credit -= steps;
    if (this.#toSkip-- > 0) return undefined;
    const network = copyNetwork(start);
    let targets = given;
    if (start.outputs > 2 * BODY_RANK) {
      network.outputs = BODY_RANK;
      network.basis = outputBasis(given.values, given.means, BODY_RANK);
      targets = await inBasis(network, given);
    }
    const rows = (from: number, to: number): Rows => rowsOf(sample, targets, from, to);
    const count = sample.weights.length;
    const seen = count - Math.min(4000, Math.max(count >> 2, Math.min(count >> 1, 3 * featureCount(start))));
    const parts = Math.ceil(seen / batch);
    const edge = (part: number): number => Math.round((part * seen) / parts);
    const batches = Array.from({ length: parts }, (_, part) => rows(edge(part), edge(part + 1)));
    const validation = rows(seen, count);
    const before = await solveHead(network, validation, ridge);
    for (let i = 0; i < steps; i++) {
      await improveBody(network, batches[i % parts], this.#adam, rate * (1 - i / steps), ridge);
    }
    const after = await solveHead(network, validation, ridge);
    for (const one of [...batches, validation]) free(one);
    this.#fruitless = after > FRUITLESS.share * before ? this.#fruitless + 1 : 0;
    // The misses that a family's paths carry hide what a run gains, so none of its runs is skipped.
    this.#toSkip = lambda ? 0 : Math.min(this.#fruitless - 1, FRUITLESS.mostSkipped);
    return after < before ? { ...start, body: network.body } : undefined;
  }
}
