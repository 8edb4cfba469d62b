import { createRequire } from 'node:module';
import type * as Core from '@tensorflow/tfjs-core';

/** TensorFlow.js, loaded as CommonJS: its backends require this same instance, and it starts faster. */
export const tf: typeof Core = createRequire(import.meta.url)('@tensorflow/tfjs-core');

export type Matrix = Core.Tensor2D;
export type Tensor = Core.Tensor;

/** Uploads row-major values. */
export function matrix(values: Float32Array, rows: number, columns: number): Matrix {
  return tf.engine().makeTensor(values, [rows, columns], 'float32') as Matrix;
}

/** Reads a tensor back and frees it. Asynchronous, since a GPU cannot be read any other way. */
export async function take(tensor: Tensor): Promise<Float32Array> {
  const values = await tensor.data<'float32'>();
  tensor.dispose();
  return values;
}

/** On wasm, a tensor's values where they lie. The view holds only until tfjs is next called. */
export function heapView(tensor: Tensor): Float32Array {
  return (tf.backend() as unknown as { typedArrayFromHeap(tensor: Tensor): Float32Array }).typedArrayFromHeap(tensor);
}

/** Lends a tensor's values to `use`, then frees it. On wasm they are read in place, so `use` must not keep them or call tfjs. */
export async function lend<T>(tensor: Tensor, use: (values: Float32Array) => T): Promise<T> {
  const result = use(tf.getBackend() === 'wasm' ? heapView(tensor) : await tensor.data<'float32'>());
  tensor.dispose();
  return result;
}
