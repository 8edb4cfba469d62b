import { type Warned, warned } from '../../src/base/warnings.ts';
import { LARGE_ERROR } from '../../src/solver/counts.ts';
import { type Report, type Solution, solveProblem } from '../../src/solver/solve.ts';
import type { Resolved } from '../market-data/spec-file.ts';

/** It has warnings only if there are any. */
export type Solved = Solution & Partial<Warned>;

export function solveResolved(resolved: Resolved, report?: Report): Solved {
  const solution = solveProblem(resolved.problem, report);
  const { value, gridError } = solution;
  const warnings = [...(resolved.warnings ?? [])];
  if (gridError && gridError > LARGE_ERROR * Math.abs(value)) {
    const message = `the grid of states may lose up to ${Number(gridError.toPrecision(3))} of the value; see asset.levels`;
    warnings.push({ code: 'coarse-grid', message });
  }
  return warnings.length ? { ...solution, ...warned(warnings) } : solution;
}
