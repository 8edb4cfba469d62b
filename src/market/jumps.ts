import type { Random } from '../math/random.ts';
import type { Jumps } from './schema.ts';

// A jump factor is dX = −κ·X dt + J dN, with N Poisson at `rate` and J normal. Each function starts it at 0.

/** ∫₀ᵗ e^(−speed·s) ds. */
export function decayIntegral(speed: number, time: number): number {
  return speed === 0 ? time : -Math.expm1(-speed * time) / speed;
}

export function jumpMean(jumps: Jumps, meanReversion: number, time: number): number {
  return jumps.rate * jumps.mean * decayIntegral(meanReversion, time);
}

export function jumpVariance(jumps: Jumps, meanReversion: number, time: number): number {
  return jumps.rate * (jumps.mean ** 2 + jumps.deviation ** 2) * decayIntegral(2 * meanReversion, time);
}

/** log E[exp X] = (rate/κ) ∫ (E[exp(u·J)] − 1)/u du over u from e^(−κt) to 1, by Simpson's rule. */
export function jumpLogMoment(jumps: Jumps, meanReversion: number, time: number): number {
  const panels = 64;
  const width = -Math.expm1(-meanReversion * time) / panels;
  let sum = 0;
  for (let i = 0; i <= panels; i++) {
    const u = Math.max(1 - i * width, 1e-100);
    const weight = i === 0 || i === panels ? 1 : 2 + 2 * (i % 2);
    sum += (weight * Math.expm1(u * jumps.mean + (u * jumps.deviation) ** 2 / 2)) / u;
  }
  return (jumps.rate * sum * width) / (3 * meanReversion);
}

/** What is left at `time` of the jumps from `first` on. `size` is the first jump's standard normal draw. */
export function jumpsFrom(
  jumps: Jumps,
  meanReversion: number,
  time: number,
  random: Random,
  first = random.exponential() / jumps.rate,
  size?: number,
): number {
  let sum = 0;
  for (let at = first; at < time; at += random.exponential() / jumps.rate) {
    const draw = at === first && size !== undefined ? size : random.normal();
    sum += (jumps.mean + jumps.deviation * draw) * Math.exp(-meanReversion * (time - at));
  }
  return sum;
}
