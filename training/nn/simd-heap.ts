import { kernels, LANES, ROW_BYTES, ROWS_AT_ONCE } from './simd.ts';

const PAGE_BYTES = 65_536;

/** Hands out the kernels' memory from its start. Only the newest one may be used. */
export class Heap {
  #end = 0;

  /** The address of room for some rows, and for those that `product` may write past them. */
  rows(count: number): number {
    const address = this.#end;
    this.#end += (Math.ceil(count) + ROWS_AT_ONCE) * ROW_BYTES;
    const { memory } = kernels();
    const lacking = this.#end - memory.buffer.byteLength;
    if (lacking > 0) memory.grow(Math.ceil(lacking / PAGE_BYTES));
    return address;
  }

  /** The address of a copy, in float32 unless it is of integers. Zeros follow it, for `product` to read past its end. */
  copy(values: Float32Array | Float64Array | Int32Array, zeros = ROWS_AT_ONCE): number {
    const address = this.rows((values.length + zeros) / LANES);
    const Type = values instanceof Int32Array ? Int32Array : Float32Array;
    const room = new Type(kernels().memory.buffer, address, values.length + zeros);
    room.set(values);
    room.fill(0, values.length);
    return address;
  }
}
