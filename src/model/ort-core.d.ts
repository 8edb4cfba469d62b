/** onnxruntime-web's wasm build. The package exports it with no types; these follow its `lib/wasm/wasm-types.ts`. */
declare module 'onnxruntime-web/ort-wasm-simd-threaded.mjs' {
  /** A pointer or a handle is 0, and a status is not 0, where the call failed. */
  export interface Core {
    /** Replaced whenever the memory grows. */
    HEAPU8: Uint8Array;
    HEAP32: Int32Array;
    UTF8ToString(pointer: number): string;
    _malloc(bytes: number): number;
    _free(pointer: number): void;
    _OrtInit(threads: number, logLevel: number): number;
    _OrtGetLastError(code: number, message: number): number;
    _OrtCreateSessionOptions(
      optimisation: number,
      arena: boolean,
      memoryPattern: boolean,
      parallel: number,
      profiling: boolean,
      profilePrefix: number,
      logId: number,
      logLevel: number,
      verbosity: number,
      optimisedPath: number,
    ): number;
    _OrtCreateSession(model: number, bytes: number, options: number): number;
    _OrtReleaseSession(session: number): number;
    _OrtCreateTensor(type: number, data: number, bytes: number, dims: number, rank: number, location: number): number;
    _OrtReleaseTensor(tensor: number): number;
    _OrtRun(
      session: number,
      inputNames: number,
      inputs: number,
      inputCount: number,
      outputNames: number,
      outputCount: number,
      outputs: number,
      options: number,
    ): number;
  }

  export interface CoreOptions {
    numThreads: number;
    instantiateWasm(
      imports: WebAssembly.Imports,
      receive: (instance: WebAssembly.Instance, module: WebAssembly.Module) => void,
    ): void;
  }

  export default function loadCore(options: CoreOptions): Promise<Core>;
}
