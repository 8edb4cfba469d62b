import wasm from 'onnxruntime-web/ort-wasm-simd-threaded.wasm';
import { Runtime } from './runtime.ts';

let booted: Promise<Runtime> | undefined;

/**
 * onnxruntime-web in workerd, which cannot compile wasm from bytes and so imports it as a module. It boots on first use,
 * outside the time that Cloudflare allows for start-up.
 */
export function workerdRuntime(): Promise<Runtime> {
  booted ??= Runtime.boot(wasm);
  return booted;
}
