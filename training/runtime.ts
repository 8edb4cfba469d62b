import { join } from 'node:path';
import { ByteCache } from '../src/model/cache.ts';
import { Model, type Runtime } from '../src/model/model.ts';
import type { Bundle } from './export/bundle.ts';
import { readIfPresent, readManifestIn } from './export/folder.ts';

/** Sessions for models opened outside a server, which has a cache of its own. */
const sessions = new ByteCache(32 * 2 ** 20);

/** onnxruntime-web on Node, loaded on first use. */
export async function nodeRuntime(): Promise<Runtime> {
  const ort = await import('onnxruntime-web');
  ort.env.wasm.numThreads = 1;
  return ort;
}

export function modelOf({ manifest, files }: Bundle): Model {
  return new Model(manifest, { runtime: nodeRuntime, sessions, readFile: async (name) => files.get(name) });
}

export async function modelIn(folder: string): Promise<Model> {
  const readFile = (name: string): Promise<Uint8Array | undefined> => readIfPresent(join(folder, name));
  return new Model(await readManifestIn(folder), { runtime: nodeRuntime, sessions, readFile });
}
