import type { Random } from '../../src/math/random.ts';
import { crossProduct } from './cross-product.ts';
import { dense, withOnes } from './ops.ts';
import { type Matrix, matrix, tf } from './tf.ts';

/**
 * A perceptron with SiLU hidden layers, x·σ(x), which bend like option values and extrapolate linearly. Its head is
 * linear in the features: the last hidden layer, the inputs, and a constant. Plain data, so it can cross threads.
 */
export interface Network {
  inputs: number;
  hidden: number[];
  outputs: number;
  /** Each hidden layer's kernel [in, out] then its bias, all in one vector. */
  body: Float32Array;
  /** [features, outputs]. */
  head: Float32Array;
  /** [outputs, width]. If it is given, the head's outputs are only the coefficients of these orthonormal rows. */
  basis?: Float32Array;
}

export type Shape = Pick<Network, 'inputs' | 'hidden' | 'outputs'>;

export interface Layer {
  from: number;
  to: number;
  kernel: Float32Array;
  bias: Float32Array;
}

/** What the backward pass needs from the forward one. The caller frees it with `release`. */
export interface Pass {
  /** The inputs, then each hidden layer's output. */
  activations: Matrix[];
  /** σ(x) of each hidden layer. */
  gates: Matrix[];
  features: Matrix;
}

export function featureCount({ inputs, hidden }: Shape): number {
  return hidden[hidden.length - 1] + inputs + 1;
}

/** Views into `body`, or into a gradient with the same layout. */
export function layersOf({ inputs, hidden }: Shape, body: Float32Array): Layer[] {
  let offset = 0;
  return hidden.map((to, index) => {
    const from = index ? hidden[index - 1] : inputs;
    const kernel = body.subarray(offset, offset + from * to);
    offset += (from + 1) * to;
    return { from, to, kernel, bias: body.subarray(offset - to, offset) };
  });
}

/** Random hidden layers for inputs of unit scale, and a zero head. */
export function createNetwork(shape: Shape, random: Random): Network {
  const size = shape.hidden.reduce((sum, to, i) => sum + ((i ? shape.hidden[i - 1] : shape.inputs) + 1) * to, 0);
  const body = new Float32Array(size);
  for (const { from, kernel, bias } of layersOf(shape, body)) {
    for (let i = 0; i < kernel.length; i++) kernel[i] = random.normal() * Math.sqrt(2 / from);
    for (let i = 0; i < bias.length; i++) bias[i] = random.normal();
  }
  return { ...shape, body, head: new Float32Array(featureCount(shape) * shape.outputs) };
}

export function copyNetwork(network: Network): Network {
  return { ...network, body: network.body.slice(), head: network.head.slice() };
}

/** How many numbers the network gives for a row. */
export function widthOf({ outputs, basis }: Network): number {
  return basis ? basis.length / outputs : outputs;
}

/** From the head's outputs to the network's. Call it inside `tf.tidy`. */
function expanded(network: Network, coefficients: Matrix): Matrix {
  const { basis, outputs } = network;
  return basis ? tf.matMul(coefficients, matrix(basis, outputs, widthOf(network))) : coefficients;
}

/** From rows as wide as the network's outputs to the head's. Call it inside `tf.tidy`. */
export function projected(network: Network, rows: Matrix): Matrix {
  const { basis, outputs } = network;
  return basis ? tf.matMul(rows, tf.transpose(matrix(basis, outputs, widthOf(network)))) : rows;
}

/** The outputs, with nothing kept for training. */
export function predict(network: Network, inputs: Matrix): Matrix {
  return tf.tidy(() => {
    let last = inputs;
    for (const layer of layersOf(network, network.body)) {
      const sum = dense(last, layer);
      last = tf.mul(sum, tf.sigmoid(sum));
    }
    const { head, outputs } = network;
    const split = last.shape[1] * outputs;
    const direct = dense(inputs, { kernel: head.subarray(split, -outputs), bias: head.subarray(-outputs) });
    return expanded(network, tf.add(tf.matMul(last, matrix(head.subarray(0, split), last.shape[1], outputs)), direct));
  });
}

/** Runs the hidden layers. */
export function forward(network: Network, inputs: Matrix): Pass {
  const activations = [inputs];
  const gates: Matrix[] = [];
  for (const [i, layer] of layersOf(network, network.body).entries()) {
    const sum = dense(activations[i], layer);
    gates.push(tf.sigmoid(sum));
    activations.push(tf.mul(sum, gates[i]));
    sum.dispose();
  }
  return { activations, gates, features: withOnes(activations[gates.length], inputs) };
}

/** Frees a pass, but not the inputs it was given. */
export function release({ activations, gates, features }: Pass): void {
  for (const tensor of [...activations.slice(1), ...gates, features]) tensor.dispose();
}

export function output(network: Network, pass: Pass): Matrix {
  return tf.tidy(() =>
    expanded(network, tf.matMul(pass.features, matrix(network.head, featureCount(network), network.outputs))),
  );
}

/** The gradient of Σ slope·output in the head. */
export async function headGradient(pass: Pass, slope: Matrix): Promise<Float32Array> {
  return new Float32Array(await crossProduct(pass.features, slope));
}

/** d/dx x·σ(x) = σ + h − h·σ, with h = x·σ(x). */
function siluSlope(gate: Matrix, value: Matrix): Matrix {
  return tf.sub(tf.add(gate, value), tf.mul(value, gate));
}

/** The gradient of Σ slope·output in the body. Written out, it is several times faster on wasm than autodiff. */
export async function bodyGradient(network: Network, pass: Pass, slope: Matrix): Promise<Float32Array> {
  const layers = layersOf(network, network.body);
  // A GPU is asked for every part before any is waited for.
  const parts: Promise<Float64Array>[] = [];
  const ones = matrix(new Float32Array(slope.shape[0]).fill(1), slope.shape[0], 1);
  let above = { kernel: network.head, to: network.outputs };
  let delta = slope;
  for (let index = layers.length - 1; index >= 0; index--) {
    const units = layers[index].to;
    const gate = pass.gates[index];
    const value = pass.activations[index + 1];
    const last = delta;
    delta = tf.tidy(() => {
      const back = tf.transpose(matrix(above.kernel.subarray(0, units * above.to), units, above.to));
      return tf.mul(tf.matMul(last, back), siluSlope(gate, value));
    });
    if (last !== slope) last.dispose();
    parts.unshift(crossProduct(pass.activations[index], delta), crossProduct(ones, delta));
    above = layers[index];
  }
  tf.dispose([ones, delta]);
  const gradient = new Float32Array(network.body.length);
  let offset = 0;
  for (const part of await Promise.all(parts)) {
    gradient.set(part, offset);
    offset += part.length;
  }
  return gradient;
}
