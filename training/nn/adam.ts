const MOMENTUM = 0.9;
const MEMORY = 0.99;

/** Adam (Kingma and Ba, 2015) over one flat vector. Its fields are plain so that a checkpoint can hold them. */
export class Adam {
  readonly mean: Float32Array;
  readonly square: Float32Array;
  count = 0;

  constructor(size: number) {
    this.mean = new Float32Array(size);
    this.square = new Float32Array(size);
  }

  /** Moves the first `size` weights against the gradient; a negative rate climbs it instead. */
  step(weights: Float32Array, gradient: Float32Array, rate: number): void {
    const { mean, square } = this;
    this.count++;
    const corrected = (rate * Math.sqrt(1 - MEMORY ** this.count)) / (1 - MOMENTUM ** this.count);
    for (let i = 0; i < mean.length; i++) {
      mean[i] = MOMENTUM * mean[i] + (1 - MOMENTUM) * gradient[i];
      square[i] = MEMORY * square[i] + (1 - MEMORY) * gradient[i] ** 2;
      weights[i] -= (corrected * mean[i]) / (Math.sqrt(square[i]) + 1e-12);
    }
  }
}
