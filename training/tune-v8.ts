import module from 'node:module';
import { setFlagsFromString } from 'node:v8';

// Only for processes that Switchyard starts: a program that imports the package keeps its own settings.

// V8 would spend a second and 450 MB optimising the huge function that sets up the ONNX runtime, and a process cannot
// exit until it is done. With this budget, only code that is really hot is optimised.
const WASM_TIERING_BUDGET = 500_000_000;

/** Call it before loading the rest of the program, which only then is read from the cache. */
export function tuneV8(): void {
  setFlagsFromString(`--wasm-tiering-budget=${WASM_TIERING_BUDGET}`);
  // Node 22 and later keep compiled code between runs. Threads find the cache through the variable.
  const directory = module.enableCompileCache?.().directory;
  if (directory) process.env.NODE_COMPILE_CACHE ??= directory;
}
