import { inProject } from '../training/build/paths.ts';

export const MAIN = 'dist/training/host/cli/main.js';
/** The built command, as users install it. */
export const CLI = [process.execPath, inProject(MAIN)];
/** Another built checkout, such as an earlier release, that `specs` and `solve` take turns with. */
export const OTHER = process.env.BENCH_AGAINST;

/** Specs of the kinds that users bring, in bench/specs. */
export const ORDINARY = [
  'three-factor-year',
  'three-factor-month',
  'four-steps-with-spikes',
  'swing-in-berlin',
  'datasheet-battery',
];

export const specPath = (id: string): string =>
  inProject(ORDINARY.includes(id) ? `bench/specs/${id}.json` : `models/${id}/spec.json`);
export const seconds = (time: number): string => `${time.toFixed(time < 10 ? 2 : 1)} s`;
export const ratio = (a: number, b: number): string => `${(a / b).toFixed(1)}×`;
