import { cholesky } from '../math/matrix.ts';
import type { Random } from '../math/random.ts';
import type { TimeUnit } from '../spec/fields.ts';
import type { TimeGrid } from '../spec/time-grid.ts';
import { decayIntegral, jumpLogMoment, jumpMean, jumpsFrom, jumpVariance } from './jumps.ts';
import type { Jumps } from './schema.ts';

export interface Price {
  name: string;
  lognormal: boolean;
  forward: Float64Array;
}

export interface Factor {
  /** The index of the price it moves. */
  price: number;
  meanReversion: number;
  jumps?: Jumps;
  /** Where prices come from a file of paths: its standard deviation at each step. It then has no dynamics. */
  deviation?: number[];
}

/** One exact step: X′ = decay∘X + root·Z + jumps. */
export interface Transition {
  length: number;
  decay: Float64Array;
  root: Float64Array;
}

export interface MarketParts {
  grid: TimeGrid;
  unit: TimeUnit;
  prices: Price[];
  factors: Factor[];
  /** ρᵢⱼ·σᵢ·σⱼ. */
  covarianceRate: Float64Array;
}

/** Factor dynamics, and the prices that factors give. */
export class Market implements MarketParts {
  readonly grid: TimeGrid;
  readonly unit: TimeUnit;
  readonly prices: Price[];
  readonly factors: Factor[];
  readonly covarianceRate: Float64Array;
  /** False where prices come from a file of paths, so that nothing more can be simulated. */
  readonly hasDynamics: boolean;
  readonly #transitions = new Map<number, Transition>();
  readonly #drifts: Float64Array;
  readonly #draws: Float64Array;

  constructor({ grid, unit, prices, factors, covarianceRate }: MarketParts) {
    this.grid = grid;
    this.unit = unit;
    this.prices = prices;
    this.factors = factors;
    this.covarianceRate = covarianceRate;
    this.hasDynamics = !factors.some((factor) => factor.deviation);
    this.#drifts = new Float64Array(grid.steps * prices.length).fill(Number.NaN);
    this.#draws = new Float64Array(factors.length);
  }

  elapsed(step: number): number {
    return this.grid.elapsed(step, this.unit);
  }

  /** The covariance that the Brownian shocks build up over `time`: ρᵢⱼσᵢσⱼ·(1 − e^(−(κᵢ+κⱼ)t))/(κᵢ+κⱼ). */
  covariance(time: number): Float64Array {
    const { factors } = this;
    return this.covarianceRate.map((rate, at) => {
      const speed = factors[Math.floor(at / factors.length)].meanReversion + factors[at % factors.length].meanReversion;
      return rate && rate * decayIntegral(speed, time);
    });
  }

  /** The factors' mean and covariance `time` after the start, jumps included. */
  moments(time: number): { mean: Float64Array; covariance: Float64Array } {
    const size = this.factors.length;
    const [mean, covariance] = [new Float64Array(size), this.covariance(time)];
    for (const [i, { jumps, meanReversion }] of this.factors.entries()) {
      if (!jumps) continue;
      mean[i] = jumpMean(jumps, meanReversion, time);
      covariance[i * size + i] = jumpVariance(jumps, meanReversion, time);
    }
    return { mean, covariance };
  }

  /** With Y the sum of a price's factors after `time` from 0: log E[exp Y] if it is lognormal, E[Y] if normal. */
  drift(price: number, time: number): number {
    const { lognormal } = this.prices[price];
    const { factors } = this;
    let drift = 0;
    for (let i = 0; i < factors.length; i++) {
      const { jumps, meanReversion } = factors[i];
      if (factors[i].price !== price) continue;
      if (jumps) drift += (lognormal ? jumpLogMoment : jumpMean)(jumps, meanReversion, time);
      for (let j = 0; lognormal && j < factors.length; j++) {
        if (factors[j].price !== price) continue;
        const rate = this.covarianceRate[i * factors.length + j];
        drift += (rate * decayIntegral(meanReversion + factors[j].meanReversion, time)) / 2;
      }
    }
    return drift;
  }

  /** The drift up to a step. Taking it off makes each spot price average to its forward. */
  driftAt(price: number, step: number): number {
    const at = step * this.prices.length + price;
    if (Number.isNaN(this.#drifts[at])) this.#drifts[at] = this.drift(price, this.elapsed(step));
    return this.#drifts[at];
  }

  /** Spot prices [count, prices] from factors [count, factors]. */
  spots(step: number, factors: Float64Array, count: number): Float64Array {
    const [size, width] = [this.factors.length, this.prices.length];
    const spots = new Float64Array(count * width);
    for (let i = 0; i < size; i++) {
      const { price } = this.factors[i];
      for (let row = 0; row < count; row++) spots[row * width + price] += factors[row * size + i];
    }
    for (let price = 0; price < width; price++) {
      const { lognormal, forward } = this.prices[price];
      const [level, drift] = [forward[step], this.driftAt(price, step)];
      for (let at = price; at < spots.length; at += width) {
        spots[at] = lognormal ? level * Math.exp(spots[at] - drift) : level + spots[at] - drift;
      }
    }
    return spots;
  }

  /** How much of each factor at `step` is left in a price at `delivery`. */
  loadings(price: number, step: number, delivery: number): number[] {
    const time = this.elapsed(delivery) - this.elapsed(step);
    return this.factors.map((factor) => (factor.price === price ? Math.exp(-factor.meanReversion * time) : 0));
  }

  /** The forward for `delivery` as it stands at `step`: the spot price to expect, given the factors. */
  forward(price: number, step: number, factors: ArrayLike<number>, delivery: number): number {
    const { lognormal, forward } = this.prices[price];
    const ahead = this.drift(price, this.elapsed(delivery) - this.elapsed(step)) - this.driftAt(price, delivery);
    const shift = this.loadings(price, step, delivery).reduce((sum, loading, i) => sum + loading * factors[i], ahead);
    return lognormal ? forward[delivery] * Math.exp(shift) : forward[delivery] + shift;
  }

  /** The forward curves as they stand at `step`, by delivery step. The step's own prices are `spots`. */
  curves(step: number, factors: ArrayLike<number>, spots: Float64Array): (delivery: number) => Float64Array {
    return (delivery) =>
      delivery === step ? spots : spots.map((_, price) => this.forward(price, step, factors, delivery));
  }

  transition(step: number): Transition {
    const length = this.grid.length(step, this.unit);
    let transition = this.#transitions.get(length);
    if (!transition) {
      const decay = Float64Array.from(this.factors, (factor) => Math.exp(-factor.meanReversion * length));
      transition = { length, decay, root: cholesky(this.covariance(length), this.factors.length) };
      this.#transitions.set(length, transition);
    }
    return transition;
  }

  /** Moves factors [count, factors] from `step` to the next, in place. If `paired`, odd rows mirror the even ones. */
  advance(step: number, factors: Float64Array, random: Random, paired = false): void {
    const size = this.factors.length;
    const { length, decay, root } = this.transition(step);
    const draws = this.#draws;
    for (let row = 0; row * size < factors.length; row++) {
      for (let i = 0; i < size; i++) {
        draws[i] = paired && row % 2 ? -draws[i] : random.normal();
        const { jumps, meanReversion } = this.factors[i];
        let shock = jumps ? jumpsFrom(jumps, meanReversion, length, random) : 0;
        for (let j = 0; j <= i; j++) shock += root[i * size + j] * draws[j];
        factors[row * size + i] = decay[i] * factors[row * size + i] + shock;
      }
    }
  }
}
