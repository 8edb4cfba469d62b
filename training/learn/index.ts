/** `switchyard/learn`: the actor-critic algorithms of Denkert, Pham and Warin (2024), on any simulator. */

export { InputError } from '../../src/errors.ts';
export type { Environment, Noise, Outcome, Situation } from './environment.ts';
export { DivergenceError } from './episodic/approximator.ts';
export type { Grid } from './episodic/grid.ts';
export type { LearnOptions } from './episodic/settings.ts';
export type { Solution } from './episodic/solution.ts';
export { learnWithSchedule } from './intensity-schedule.ts';
export { learnIntensity } from './learned-intensity.ts';
export { learnOnGrid } from './random-grid.ts';
