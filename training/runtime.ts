import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ByteCache } from '../src/model/cache.ts';
import { Model } from '../src/model/model.ts';
import { Runtime } from '../src/model/runtime.ts';
import type { Bundle } from './export/bundle.ts';
import { readManifestIn } from './export/folder.ts';
import { readIfPresent } from './files.ts';

/** Sessions for models opened outside a server, which has a cache of its own. */
const sessions = new ByteCache(32 * 2 ** 20);

const WASM = 'onnxruntime-web/ort-wasm-simd-threaded.wasm';
let booted: Promise<Runtime> | undefined;

/** onnxruntime-web on Node, booted on first use. */
export function nodeRuntime(): Promise<Runtime> {
  booted ??= readFile(createRequire(import.meta.url).resolve(WASM))
    .then(WebAssembly.compile)
    .then(Runtime.boot);
  return booted;
}

export function modelOf({ manifest, files }: Bundle): Model {
  return new Model(manifest, { runtime: nodeRuntime, sessions, readFile: async (name) => files.get(name) });
}

export async function modelIn(folder: string): Promise<Model> {
  const read = (name: string): Promise<Uint8Array | undefined> => readIfPresent(join(folder, name));
  return new Model(await readManifestIn(folder), { runtime: nodeRuntime, sessions, readFile: read });
}
