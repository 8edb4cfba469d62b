import type { Random } from './random.ts';

function primes(count: number): number[] {
  const found: number[] = [];
  for (let n = 2; found.length < count; n++) if (found.every((prime) => n % prime)) found.push(n);
  return found;
}

function coordinate(base: number, count: number, random: Random): Float64Array {
  const points = new Float64Array(count);
  let place = 1;
  for (; place < count; place *= base) {
    const digits = Array.from({ length: base }, (_, digit) => digit);
    for (let i = base - 1; i > 0; i--) digits.push(...digits.splice(random.integer(i + 1), 1));
    for (let i = 0; i < count; i++) points[i] += digits[Math.floor(i / place) % base] / (place * base);
  }
  return points.map((point) => point + 0.5 / place);
}

/** A Halton sequence in the unit cube, one list a coordinate, with its digits permuted at random. Every run of it is even. */
export function halton(dimension: number, count: number, random: Random): Float64Array[] {
  return primes(dimension).map((base) => coordinate(base, count, random));
}

/** Its multiples, less their whole parts, cover the unit interval evenly however many are taken. */
export const GOLDEN = (Math.sqrt(5) - 1) / 2;
