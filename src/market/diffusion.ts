import { decayIntegral } from './jumps.ts';

/** The covariance that the factors' Brownian shocks build up. Matrices are flat, [factors, factors]. */
export class Diffusion {
  /** ρᵢⱼ·σᵢ·σⱼ, averaged over the horizon. */
  readonly meanRates: Float64Array;
  /** κᵢ + κⱼ. */
  readonly speeds: Float64Array;
  readonly #rates: Float64Array[];
  readonly #elapsed: (moment: number) => number;
  /** Where rates vary: the covariance from step 0 to each step, as far as it has been asked for. */
  readonly #accrued: Float64Array[];

  /** `rates` holds one matrix for the move from each step, or a single one for all of them. */
  constructor(meanReversions: number[], rates: Float64Array[], elapsed: (moment: number) => number) {
    this.speeds = Float64Array.from(meanReversions.flatMap((a) => meanReversions.map((b) => a + b)));
    this.meanRates = rates[0].map((_, at) => rates.reduce((sum, step) => sum + step[at], 0) / rates.length);
    this.#rates = rates;
    this.#elapsed = elapsed;
    this.#accrued = [new Float64Array(this.speeds.length)];
  }

  get varies(): boolean {
    return this.#rates.length > 1;
  }

  /** The rates of the move from a moment. Step 0's hold before it. */
  ratesFrom(moment: number): Float64Array {
    return this.#rates[Math.min(this.#rates.length - 1, Math.max(0, moment))];
  }

  /** One entry of the covariance from a moment to a later one: ∫ ρᵢⱼσᵢ(s)σⱼ(s)·e^(−(κᵢ+κⱼ)(to − s)) ds. */
  entry(at: number, from: number, to: number): number {
    const time = this.#elapsed(to) - this.#elapsed(from);
    const speed = this.speeds[at];
    if (!this.varies || to <= Math.max(0, from) + 1) return this.ratesFrom(from)[at] * decayIntegral(speed, time);
    if (from >= 0) return this.#accruedBy(to)[at] - Math.exp(-speed * time) * this.#accruedBy(from)[at];
    return this.#accruedBy(to)[at] + Math.exp(-speed * this.#elapsed(to)) * this.entry(at, from, 0);
  }

  covariance(from: number, to: number): Float64Array {
    return this.speeds.map((_, at) => this.entry(at, from, to));
  }

  /**
   * The covariance of the move from a moment to the next step. It goes by `length`, since differences of elapsed times
   * round differently from step to step, and equal steps must have equal moves to the last bit.
   */
  overStep(moment: number, length: number): Float64Array {
    return this.ratesFrom(moment).map((rate, at) => rate * decayIntegral(this.speeds[at], length));
  }

  #accruedBy(step: number): Float64Array {
    for (let known = this.#accrued.length - 1; known < step; known++) {
      const length = this.#elapsed(known + 1) - this.#elapsed(known);
      this.#accrued.push(
        this.#accrued[known].map(
          (sum, at) => sum * Math.exp(-this.speeds[at] * length) + this.entry(at, known, known + 1),
        ),
      );
    }
    return this.#accrued[step];
  }
}
