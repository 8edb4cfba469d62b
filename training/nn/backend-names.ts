// Apart from backend.ts, so that options can be checked without loading TensorFlow.js.
export const BACKENDS = ['auto', 'wasm', 'webgpu', 'cuda'] as const;
export type BackendName = (typeof BACKENDS)[number];
