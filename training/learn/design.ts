import type { Market } from '../../src/market/market.ts';
import { type Range, spread } from '../../src/market/range.ts';
import { cholesky, dot, identity, solveLower } from '../../src/math/matrix.ts';
import { normalQuantile } from '../../src/math/normal.ts';
import type { Random } from '../../src/math/random.ts';
import type { Scaling } from './policy.ts';

// Where training looks: a law wider than the true one, at every step, since users ask about prices that have moved.

export function rangeOf(market: Market): Range {
  const { steps } = market.grid;
  const size = market.factors.length;
  return {
    lead: Math.max(market.elapsed(1), market.elapsed(steps) / 8),
    radius: market.hasDynamics ? Math.max(4, Math.sqrt(size) + 2.3) : Math.sqrt(size) + 2,
  };
}

function primes(count: number): number[] {
  const found: number[] = [];
  for (let n = 2; found.length < count; n++) if (found.every((prime) => n % prime)) found.push(n);
  return found;
}

/** One coordinate of a Halton sequence with its digits permuted at random. Every run of its points is even. */
function halton(base: number, count: number, random: Random): Float64Array {
  const points = new Float64Array(count);
  let place = 1;
  for (; place < count; place *= base) {
    const digits = Array.from({ length: base }, (_, digit) => digit);
    for (let i = base - 1; i > 0; i--) digits.push(...digits.splice(random.integer(i + 1), 1));
    for (let i = 0; i < count; i++) points[i] += digits[Math.floor(i / place) % base] / (place * base);
  }
  return points.map((point) => point + 0.5 / place);
}

/** Fills `out` with a uniformly random orthogonal matrix, by Gram–Schmidt on normal rows. */
export function randomRotation(size: number, random: Random, out: Float64Array): Float64Array {
  for (let row = 0; row < size * size; row += size) {
    for (let k = 0; k < size; k++) out[row + k] = random.normal();
    for (let other = 0; other <= row; other += size) {
      let overlap = 0;
      for (let k = 0; k < size; k++) overlap += out[row + k] * out[other + k];
      const factor = other < row ? overlap : 1 - 1 / Math.sqrt(overlap);
      for (let k = 0; k < size; k++) out[row + k] -= factor * out[other + k];
    }
  }
  return out;
}

/** Training points in standard deviations, [count, factors], and the weight of each in the loss. */
export interface Design {
  points: Float64Array;
  weights: Float32Array;
}

export function createDesign(size: number, count: number, random: Random): Design {
  const [widths, ...axes] = primes(size + 1)
    .map((base) => halton(base, count, random))
    .reverse();
  const points = new Float64Array(count * size);
  const weights = new Float32Array(count);
  for (let row = 0; row < count; row++) {
    // With many factors one wide law would leave the centre empty, so the width varies from point to point.
    const width = size <= 2 ? Number(process.env.W ?? 1.7) : 0.75 + 0.8 * widths[row];
    const point = points.subarray(row * size, (row + 1) * size);
    for (let i = 0; i < size; i++) point[i] = width * normalQuantile(axes[i][row]);
    weights[row] = (1 + dot(point, point) / (size + 3)) ** -Number(process.env.P ?? 2);
  }
  return { points, weights };
}

/** The design as factors at one step, turned at random so that no two steps see the same points. */
export function placeDesign(market: Market, step: number, range: Range, design: Design, random: Random): Float64Array {
  const size = market.factors.length;
  const root = cholesky(spread(market, step, range.lead), size);
  const rotation = randomRotation(size, random, new Float64Array(size * size));
  const map = root.map((_, at) => {
    const [i, j] = [at - (at % size), (at % size) * size];
    return dot(root.subarray(i, i + size), rotation.subarray(j, j + size));
  });
  const factors = new Float64Array(design.points.length);
  for (let at = 0; at < factors.length; at += size) {
    for (let i = 0; i < size; i++) {
      for (let k = 0; k < size; k++) factors[at + i] += map[i * size + k] * design.points[at + k];
      // Between spikes a jump factor is near 0.
      if (market.factors[i].jumps && random.uniform() < 0.5) factors[at + i] *= random.uniform() ** 2;
    }
  }
  return factors;
}

/** Whitens the factors, and standardises the price inputs by their weighted moments over the training points. */
export function scalingOf(
  market: Market,
  step: number,
  range: Range,
  inputs: Float32Array,
  weights: Float32Array,
): Scaling {
  const size = market.factors.length;
  const width = inputs.length / weights.length;
  const [centre, scale] = [new Float32Array(width), new Float32Array(width * width)];
  const whitening = solveLower(cholesky(spread(market, step, range.lead), size, 1e-8), size, identity(size));
  for (let i = 0; i < size; i++) for (let j = 0; j <= i; j++) scale[j * width + i] = whitening[i * size + j];
  for (let i = size; i < width; i++) {
    let [total, sum, squares] = [0, 0, 0];
    for (let row = 0; row < weights.length; row++) {
      const offset = inputs[row * width + i] - inputs[i];
      total += weights[row];
      sum += weights[row] * offset;
      squares += weights[row] * offset * offset;
    }
    centre[i] = inputs[i] + sum / total;
    const deviation = Math.sqrt(squares / total - (sum / total) ** 2);
    // A price that barely moves would show only its rounding.
    scale[i * width + i] = deviation > 1e-4 * Math.abs(centre[i]) ? 1 / deviation : 0;
  }
  return { centre, scale };
}
