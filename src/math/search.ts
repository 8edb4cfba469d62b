/** The index of the last of the rising `values` that is at most `value`, or −1. */
export function indexBelow(values: ArrayLike<number>, value: number): number {
  let low = -1;
  for (let high = values.length - 1; low < high; ) {
    const middle = (low + high + 1) >> 1;
    if (values[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}
