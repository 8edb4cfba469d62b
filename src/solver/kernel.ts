import { jumpMean, jumpsFrom } from '../market/jumps.ts';
import type { Factor } from '../market/market.ts';
import type { Jumps } from '../market/schema.ts';
import { GOLDEN } from '../math/halton.ts';
import { normalQuantile } from '../math/normal.ts';
import { Random } from '../math/random.ts';
import { mean } from '../math/statistics.ts';

/** Evenly spaced values of one factor. */
export interface Axis {
  start: number;
  spacing: number;
  count: number;
}

/** A shock's law: normal with `deviation`, or the given atoms. */
export interface Shock {
  deviation: number;
  atoms?: { values: number[]; weights: number[] };
}

/** A normal shock's weights reach this many deviations each way. What lies past them is 0.002% of its variance. */
export const KERNEL_REACH = 5;

/** A shock of fewer spacings than this falls between the nodes, and is interpolated. */
const LEAST_WIDTH = 0.9;
/** A jump's law is made from this many draws, pooled into this many atoms. */
const JUMP_LAW = { draws: 100_000, bins: 128 };
const MOST_JUMP_LAWS = 64;

// Five-point Gauss–Hermite.
const HERMITE = {
  values: [-2.8569700138728056, -1.355626179974266, 0, 1.355626179974266, 2.8569700138728056],
  weights: [0.011257411327720691, 0.2220759220056126, 8 / 15, 0.2220759220056126, 0.011257411327720691],
};

const jumpLaws = new Map<string, Shock>();

/** One step's shock to a jump factor. It takes longer to make than a small sweep does, so it is kept. */
export function jumpShock({ jumps, meanReversion }: Factor, length: number): Shock | undefined {
  if (!jumps || !length) return undefined;
  const key = `${jumps.rate} ${jumps.mean} ${jumps.deviation} ${meanReversion} ${length}`;
  const law = jumpLaws.get(key) ?? jumpLaw(jumps, meanReversion, length);
  if (jumpLaws.size >= MOST_JUMP_LAWS) jumpLaws.clear();
  jumpLaws.set(key, law);
  return law;
}

/** As atoms: no jump, then stratified draws given a jump, pooled into bins. */
function jumpLaw(jumps: Jumps, meanReversion: number, length: number): Shock {
  const { draws, bins } = JUMP_LAW;
  const chance = -Math.expm1(-jumps.rate * length);
  const random = new Random('jump atoms');
  const sizes = Float64Array.from({ length: draws }, (_, i) => {
    const first = -Math.log1p(-chance * ((0.5 + i * GOLDEN) % 1)) / jumps.rate;
    return jumpsFrom(jumps, meanReversion, length, random, first, normalQuantile((i + 0.5) / draws));
  }).sort();
  const width = (sizes[draws - 1] - sizes[0]) / bins || 1;
  const sums = new Float64Array(bins + 1);
  const counts = new Float64Array(bins + 1);
  for (const size of sizes) {
    const bin = Math.floor((size - sizes[0]) / width);
    sums[bin] += size;
    counts[bin]++;
  }
  const used = [...counts.keys()].filter((bin) => counts[bin]);
  // The draws' mean is set right, or it would shift the whole forward curve.
  const shift = jumpMean(jumps, meanReversion, length) / chance - mean(sizes);
  const values = [0, ...used.map((bin) => sums[bin] / counts[bin] + shift)];
  return {
    deviation: 0,
    atoms: { values, weights: [1 - chance, ...used.map((bin) => (chance * counts[bin]) / draws)] },
  };
}

/** Weights on an axis's nodes `from` … `to` − 1 that give E[f(centre + shock)]. One kernel is refilled for each centre. */
export class Kernel {
  readonly weights: Float64Array;
  from = 0;
  to = 0;
  readonly #axis: Axis;
  readonly #shock: Shock;

  constructor(axis: Axis, shock: Shock) {
    this.#axis = axis;
    this.#shock = shock;
    this.weights = new Float64Array(axis.count);
  }

  centreOn(centre: number): this {
    const { start, spacing, count } = this.#axis;
    const { deviation, atoms } = this.#shock;
    this.weights.fill(0, this.from, this.to);
    this.from = count;
    this.to = 0;
    const position = Math.min(count - 1, Math.max(0, (centre - start) / spacing));
    if (count === 1) this.#add(0, 1);
    else if (deviation >= LEAST_WIDTH * spacing) this.#trapezoid(position, deviation / spacing);
    else {
      const { values, weights } = atoms ?? HERMITE;
      const scale = (atoms ? 1 : deviation) / spacing;
      for (let i = 0; i < values.length; i++) this.#cubic(position + scale * values[i], weights[i]);
    }
    return this;
  }

  #add(node: number, weight: number): void {
    this.weights[node] += weight;
    this.from = Math.min(this.from, node);
    this.to = Math.max(this.to, node + 1);
  }

  /** The trapezoid rule is spectrally exact for a normal density that spans a node or more. */
  #trapezoid(position: number, width: number): void {
    this.from = Math.max(0, Math.ceil(position - KERNEL_REACH * width));
    this.to = Math.min(this.#axis.count, Math.floor(position + KERNEL_REACH * width) + 1);
    // With g(x) = exp(−x²/2w²), the ratio g(x + 1)/g(x) falls by exp(−1/w²) from each node to the next.
    const fall = Math.exp(-1 / (width * width));
    let ratio = Math.exp(-(this.from - position + 0.5) / (width * width));
    let total = 0;
    for (let node = this.from, weight = 1; node < this.to; node++, weight *= ratio, ratio *= fall) {
      this.weights[node] = weight;
      total += weight;
    }
    const scale = 1 / total;
    for (let node = this.from; node < this.to; node++) this.weights[node] *= scale;
  }

  /** Lagrange interpolation through the four nearest nodes. A call for its weights would slow spikes by a third. */
  #cubic(position: number, weight: number): void {
    const { count } = this.#axis;
    const at = Math.min(count - 1, Math.max(0, position));
    const node = Math.min(count - 3, Math.max(1, Math.floor(at)));
    const u = at - node;
    this.#add(node - 1, (-weight * u * (u - 1) * (u - 2)) / 6);
    this.#add(node, (weight * (u + 1) * (u - 1) * (u - 2)) / 2);
    this.#add(node + 1, (-weight * (u + 1) * u * (u - 2)) / 2);
    this.#add(node + 2, (weight * (u + 1) * u * (u - 1)) / 6);
  }
}
