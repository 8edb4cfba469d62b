import { cholesky, solveCholesky } from './matrix.ts';

/** A least-squares problem in few unknowns, built a row at a time. */
export class LeastSquares {
  readonly normal: Float64Array;
  readonly right: Float64Array;

  constructor(size: number) {
    this.normal = new Float64Array(size * size);
    this.right = new Float64Array(size);
  }

  /** Asks that row·x be `target`. */
  add(row: number[], target: number, weight = 1): void {
    for (let i = 0; i < row.length; i++) {
      this.right[i] += weight * row[i] * target;
      for (let j = 0; j < row.length; j++) this.normal[i * row.length + j] += weight * row[i] * row[j];
    }
  }

  /** Asks that every unknown be 0. */
  shrink(weight: number): void {
    for (let at = 0; at < this.normal.length; at += this.right.length + 1) this.normal[at] += weight;
  }

  solve(): Float64Array {
    const size = this.right.length;
    return solveCholesky(cholesky(this.normal, size, 0), size, this.right);
  }
}
