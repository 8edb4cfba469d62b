import { expect, test } from 'vitest';
import { aligned } from '../../../src/text/aligned.ts';

test('a figure that is too wide for its column widens it, and never touches its neighbour', () => {
  const rows = [
    ['strategy', 'profit', 'share'],
    ['policy', '-3,276', '-106.9% ± 112.0'],
    ['rolling intrinsic', '12', ''],
  ];
  expect(aligned(rows, { name: 10, figure: 9 })).toEqual([
    'strategy            profit            share',
    'policy              -3,276  -106.9% ± 112.0',
    'rolling intrinsic       12',
  ]);
});
