import compile from 'watr/compile';

// Vector kernels for a CPU, in WebAssembly's text format. They work on rows of 8 float32s, one lane for each of 8
// points, so no kernel ever looks across lanes. Addresses are in bytes. Every loop runs at least once.

export const LANES = 8;
export const ROW_BYTES = 4 * LANES;
/** `product` writes its rows in runs of this many, so it may pass the last one that was asked for. */
export const ROWS_AT_ONCE = 4;

export interface Kernels {
  memory: WebAssembly.Memory;
  /** to[j] = Σᵢ from[i]·W(i, j), with W(i, j) at weights + i·inStride + j·outStride. */
  product(
    from: number,
    ins: number,
    weights: number,
    inStride: number,
    outStride: number,
    to: number,
    outs: number,
  ): void;
  /** to[j] += Σᵢ from[i]·W(i, j), as in `product`, but the rows of `from` lie `fromStride` apart. */
  addProduct(...operands: [...Parameters<Kernels['product']>, fromStride: number]): void;
  /** to[i] = x·σ(x), with x = from[i]. */
  silu(from: number, to: number, rows: number): void;
  /** to[i] = Σₖ weights[i, k]·values[nodes[i, k]], over 3 corners whose weights add up to 1. */
  interpolate(values: number, nodes: number, weights: number, to: number, rows: number): void;
  /** sums[s] += weights·(the most, over s's moves m, of cash[cashOf[m]] + landings[landingOf[m]]), in float64. */
  addBest(
    cash: number,
    landings: number,
    cashOf: number,
    landingOf: number,
    first: number,
    nodes: number,
    weights: number,
    sums: number,
  ): void;
}

function each(count: number, text: (i: number) => string): string {
  return Array.from({ length: count }, (_, i) => text(i)).join('\n');
}

/** A row is two vectors. */
function halves(text: (half: number) => string): string {
  return each(2, text);
}

function declare(kind: 'param' | 'local', type: 'i32' | 'v128', names: string): string {
  return names.replaceAll(/\w+/g, (name) => `(${kind} $${name} ${type})`);
}

function get(name: string): string {
  return `(local.get $${name})`;
}

function advance(name: string, bytes: number): string {
  return `(local.set $${name} (i32.add ${get(name)} (i32.const ${bytes})))`;
}

/** Runs `body` until the local `counter`, which falls by `step` each time, is used up. */
function repeat(counter: string, step: number, body: string): string {
  return `(loop $each_${counter} ${body} ${advance(counter, -step)}
    (br_if $each_${counter} (i32.gt_s ${get(counter)} (i32.const 0))))`;
}

/** The address of the row of `rows` whose index is stored at `index`. */
function rowAt(rows: string, index: string, offset = 0): string {
  return `(i32.add ${get(rows)} (i32.mul (i32.load offset=${offset} ${get(index)}) (i32.const ${ROW_BYTES})))`;
}

function load(address: string, half: number): string {
  return `(v128.load offset=${16 * half} ${get(address)})`;
}

/** Each is a mutable global, which V8 loads. It would rebuild a constant vector from integers at every use. */
const constants: number[] = [];

function splat(value: number): string {
  if (!constants.includes(value)) constants.push(value);
  return `(global.get ${constants.indexOf(value)})`;
}

function globalOf(value: number): string {
  return `(global (mut v128) (v128.const f32x4 ${each(4, () => (value === -Infinity ? '-inf' : `${value}`))}))`;
}

function productKernel(adds: boolean): string {
  const first = (j: number, half: number): string =>
    adds ? `(v128.load offset=${ROW_BYTES * j + 16 * half} (local.get $to))` : splat(0);
  return `(func (export "${adds ? 'addProduct' : 'product'}")
  ${declare('param', 'i32', `from ins weights inStride outStride to outs ${adds ? 'fromStride' : ''}`)}
  ${declare('local', 'i32', 'row at left')}
  ${declare('local', 'v128', `x0 x1 weight ${each(ROWS_AT_ONCE, (j) => `sum${j}0 sum${j}1`)}`)}
  ${repeat(
    'outs',
    ROWS_AT_ONCE,
    `${each(ROWS_AT_ONCE, (j) => halves((h) => `(local.set $sum${j}${h} ${first(j, h)})`))}
    (local.set $row (local.get $from))
    (local.set $at (local.get $weights))
    (local.set $left (local.get $ins))
    ${repeat(
      'left',
      1,
      `${halves((h) => `(local.set $x${h} ${load('row', h)})`)}
      ${each(
        ROWS_AT_ONCE,
        (j) => `(local.set $weight
          (v128.load32_splat (i32.add (local.get $at) (i32.mul (local.get $outStride) (i32.const ${j})))))
        ${halves((h) => `(local.set $sum${j}${h} (f32x4.add ${get(`sum${j}${h}`)} (f32x4.mul (local.get $weight) ${get(`x${h}`)})))`)}`,
      )}
      ${adds ? '(local.set $row (i32.add (local.get $row) (local.get $fromStride)))' : advance('row', ROW_BYTES)}
      (local.set $at (i32.add (local.get $at) (local.get $inStride)))`,
    )}
    ${each(ROWS_AT_ONCE, (j) => halves((h) => `(v128.store offset=${ROW_BYTES * j + 16 * h} (local.get $to) ${get(`sum${j}${h}`)})`))}
    ${advance('to', ROWS_AT_ONCE * ROW_BYTES)}
    (local.set $weights (i32.add (local.get $weights) (i32.mul (local.get $outStride) (i32.const ${ROWS_AT_ONCE}))))`,
  )})`;
}

const PRODUCTS = [productKernel(false), productKernel(true)];

/** σ(x) is taken to be 0 or 1 past this, which keeps slow denormal numbers out of what follows. */
const SATURATED = 40;
/** ln 2 in two parts, the first of so few bits that its multiples are exact. */
const LN2_HIGH = 355 / 512;
const LN2_LOW = Math.LN2 - LN2_HIGH;
/** Adding this rounds a float32 to a whole number, which its lowest bits then hold. */
const ROUNDER = 1.5 * 2 ** 23;
/** On |r| ≤ (ln 2)/2, Taylor's series for exp r is exact to float32 at this degree. */
const DEGREE = 7;

/** 1/k! + r·(1/(k + 1)! + …), by Horner's rule. */
function taylorFrom(k: number, factorial: number): string {
  if (k === DEGREE) return splat(1 / factorial);
  return `(f32x4.add ${splat(1 / factorial)} (f32x4.mul (local.get $r) ${taylorFrom(k + 1, factorial * (k + 1))}))`;
}

// exp(−x) = 2ⁿ·exp r, with n a whole number, which is added straight to the exponent's bits.
const SILU = `(func (export "silu")
  ${declare('param', 'i32', 'from to rows')}
  ${declare('local', 'v128', 'x n r exponent')}
  ${repeat(
    'rows',
    1,
    `${halves(
      (h) => `(local.set $x ${load('from', h)})
      (local.set $r (f32x4.pmin (f32x4.pmax (f32x4.neg (local.get $x)) ${splat(-SATURATED)}) ${splat(SATURATED)}))
      (local.set $n (f32x4.add (f32x4.mul (local.get $r) ${splat(Math.LOG2E)}) ${splat(ROUNDER)}))
      (local.set $exponent (i32x4.shl (local.get $n) (i32.const 23)))
      (local.set $n (f32x4.sub (local.get $n) ${splat(ROUNDER)}))
      (local.set $r (f32x4.sub (local.get $r) (f32x4.mul (local.get $n) ${splat(LN2_HIGH)})))
      (local.set $r (f32x4.sub (local.get $r) (f32x4.mul (local.get $n) ${splat(LN2_LOW)})))
      (local.set $r (i32x4.add ${taylorFrom(0, 1)} (local.get $exponent)))
      (v128.store offset=${16 * h} (local.get $to) (f32x4.div (local.get $x) (f32x4.add ${splat(1)} (local.get $r))))`,
    )}
    ${advance('from', ROW_BYTES)}
    ${advance('to', ROW_BYTES)}`,
  )})`;

/** A corner's weight times its rise over the first corner. Rounded weights then cannot scale the value. */
function cornerTerm(corner: number, half: number): string {
  return `(f32x4.mul (v128.load32_splat offset=${4 * corner} (local.get $weights))
    (f32x4.sub ${load(`row${corner}`, half)} ${load('row0', half)}))`;
}

const INTERPOLATE = `(func (export "interpolate")
  ${declare('param', 'i32', 'values nodes weights to rows')}
  ${declare('local', 'i32', 'row0 row1 row2')}
  ${repeat(
    'rows',
    1,
    `${each(3, (corner) => `(local.set $row${corner} ${rowAt('values', 'nodes', 4 * corner)})`)}
    ${halves(
      (h) => `(v128.store offset=${16 * h} (local.get $to)
        (f32x4.add ${load('row0', h)} (f32x4.add ${cornerTerm(1, h)} ${cornerTerm(2, h)})))`,
    )}
    ${advance('nodes', 12)}
    ${advance('weights', 12)}
    ${advance('to', ROW_BYTES)}`,
  )})`;

/** Lanes 2·pair and 2·pair + 1 of the best values, as float64s. */
function bestPair(pair: number): string {
  const best = get(`best${pair >> 1}`);
  return `(f64x2.promote_low_f32x4 (i8x16.shuffle ${each(16, (byte) => `${8 * (pair % 2) + (byte % 8)}`)} ${best} ${best}))`;
}

const ADD_BEST = `(func (export "addBest")
  ${declare('param', 'i32', 'cash landings cashOf landingOf first nodes weights sums')}
  ${declare('local', 'i32', 'moves paid landed')}
  ${declare('local', 'v128', 'best0 best1')}
  ${repeat(
    'nodes',
    1,
    `${halves((h) => `(local.set $best${h} ${splat(-Infinity)})`)}
    (local.set $moves (i32.sub (i32.load offset=4 (local.get $first)) (i32.load (local.get $first))))
    ${repeat(
      'moves',
      1,
      `(local.set $paid ${rowAt('cash', 'cashOf')})
      (local.set $landed ${rowAt('landings', 'landingOf')})
      ${halves((h) => `(local.set $best${h} (f32x4.pmax ${get(`best${h}`)} (f32x4.add ${load('paid', h)} ${load('landed', h)})))`)}
      ${advance('cashOf', 4)}
      ${advance('landingOf', 4)}`,
    )}
    ${each(
      LANES / 2,
      (pair) => `(v128.store offset=${16 * pair} (local.get $sums)
        (f64x2.add ${load('sums', pair)} (f64x2.mul ${load('weights', pair)} ${bestPair(pair)})))`,
    )}
    ${advance('first', 4)}
    ${advance('sums', 2 * ROW_BYTES)}`,
  )})`;

let assembled: Kernels | undefined;

/** This thread's kernels, which are assembled when they are first asked for. */
export function kernels(): Kernels {
  if (!assembled) {
    const parts = [...constants.map(globalOf), ...PRODUCTS, SILU, INTERPOLATE, ADD_BEST];
    const binary = compile(`(module (memory (export "memory") 1) ${parts.join('\n')})`);
    assembled = new WebAssembly.Instance(new WebAssembly.Module(binary)).exports as unknown as Kernels;
  }
  return assembled;
}
