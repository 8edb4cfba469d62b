import wasm from 'onnxruntime-web/ort-wasm-simd-threaded.wasm';
import * as ort from 'onnxruntime-web/wasm';
import type { Runtime } from './model.ts';

let booted: Promise<Runtime> | undefined;

/**
 * Workers cannot compile wasm from bytes, and onnxruntime-web has no way to be handed a compiled module. So it gets
 * placeholder bytes, and `WebAssembly.instantiate` swaps in the real module while it boots.
 */
async function boot(): Promise<Runtime> {
  ort.env.wasm.numThreads = 1;
  ort.env.wasm.wasmBinary = new Uint8Array(1);
  const { instantiate } = WebAssembly;
  const swapped = async (_: unknown, imports: WebAssembly.Imports): Promise<object> => ({
    module: wasm,
    instance: new WebAssembly.Instance(wasm, imports),
  });
  Object.assign(WebAssembly, { instantiate: swapped });
  try {
    // Only opening a session boots the runtime. It says so if it could not boot, and otherwise rejects the empty model.
    await ort.InferenceSession.create(new Uint8Array(0)).catch((error: Error) => {
      if (/no available backend/.test(error.message)) throw error;
    });
  } finally {
    Object.assign(WebAssembly, { instantiate });
  }
  return ort;
}

/** onnxruntime-web in workerd. It boots on first use, outside the time that Cloudflare allows for start-up. */
export function workerdRuntime(): Promise<Runtime> {
  booted ??= boot();
  return booted;
}
