import type { Problem } from '../../src/problem.ts';
import { intrinsicValue } from './intrinsic.ts';
import { referenceValue } from './reference.ts';

export interface Solution {
  value: number;
  intrinsic: number;
}

export function solveProblem(problem: Problem): Solution {
  return { value: referenceValue(problem), intrinsic: intrinsicValue(problem).intrinsic };
}
