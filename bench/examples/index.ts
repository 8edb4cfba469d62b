import { bermudanPut } from './bermudan-put.ts';
import { cashManagement } from './cash-management.ts';
import type { Example } from './example.ts';
import { linearQuadratic } from './linear-quadratic.ts';
import { plantSwitching } from './plant-switching.ts';

/** One problem of each class: stopping, switching, impulse and regular control. */
export const examples: Example[] = [bermudanPut, plantSwitching, cashManagement, linearQuadratic];
