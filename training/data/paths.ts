import type { Spec } from '../../src/spec/spec.ts';

export interface PathSet {
  count: number;
  factors: Float64Array[];
}
export interface SplitPaths {
  training: PathSet;
  heldOut: PathSet;
}
export async function readPaths(_spec: Spec, _baseDir: string): Promise<SplitPaths> {
  throw new Error('todo');
}
