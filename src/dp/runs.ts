// In most stores and swings, node after node has the same few moves, each landing one node further on. A run of such
// nodes needs no table, and its values are read where they lie.

/** The most moves from a node of a run. The loop below is written out for this many. */
const MOVES = 4;
/** A run is its first node, its length, then a cash row and a first landing for each move. */
const RUN_SIZE = 2 + 2 * MOVES;
/** Runs that are shorter than this on average are no faster than tables. */
const SHORTEST = 3;

/** The runs of moves that all land on nodes, if they have runs worth using. */
export function runsOf(first: number[], cashOf: number[], landingOf: number[]): Int32Array | undefined {
  const runs: number[] = [];
  const nodes = first.length - 1;
  for (let node = 0; node < nodes; node++) {
    const last = first[node + 1] - 1;
    if (last - first[node] >= MOVES) return undefined;
    // A node with fewer moves repeats its last one.
    const moves = Array.from({ length: MOVES }, (_, k) => Math.min(first[node] + k, last));
    const at = runs.length - RUN_SIZE;
    const continues = (move: number, k: number): boolean =>
      runs[at + 2 + 2 * k] === cashOf[move] && runs[at + 3 + 2 * k] + runs[at + 1] === landingOf[move];
    if (node && moves.every(continues)) runs[at + 1]++;
    else runs.push(node, 1, ...moves.flatMap((move) => [cashOf[move], landingOf[move]]));
  }
  return (runs.length / RUN_SIZE) * SHORTEST <= nodes ? new Int32Array(runs) : undefined;
}

/** Adds `weight` times each node's best move to `out` from `to` on. The point's values in `after` start at `from`. */
export function addBestOfRuns(
  runs: Int32Array,
  cash: Float64Array,
  after: Float32Array | Float64Array,
  from: number,
  weight: number,
  out: Float64Array,
  to: number,
): void {
  for (let at = 0, size = runs.length; at < size; at += RUN_SIZE) {
    const cash0 = cash[runs[at + 2]];
    const cash1 = cash[runs[at + 4]];
    const cash2 = cash[runs[at + 6]];
    const cash3 = cash[runs[at + 8]];
    const landing0 = from + runs[at + 3];
    const landing1 = from + runs[at + 5];
    const landing2 = from + runs[at + 7];
    const landing3 = from + runs[at + 9];
    const node = to + runs[at];
    for (let i = 0, length = runs[at + 1]; i < length; i++) {
      let best = cash0 + after[landing0 + i];
      const value1 = cash1 + after[landing1 + i];
      const value2 = cash2 + after[landing2 + i];
      const value3 = cash3 + after[landing3 + i];
      if (value1 > best) best = value1;
      if (value2 > best) best = value2;
      if (value3 > best) best = value3;
      out[node + i] += weight * best;
    }
  }
}
