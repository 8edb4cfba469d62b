import type { Groups } from '../../src/dp/bellman.ts';
import { CORNERS, type Stage } from '../../src/dp/stage.ts';
import { featureCount, layersOf, type Network, widthOf } from '../nn/network.ts';
import { kernels, LANES, ROW_BYTES, ROWS_AT_ONCE } from '../nn/simd.ts';
import { Heap } from '../nn/simd-heap.ts';
import type { Observed, ScaledCritic } from './actor-critic.ts';

// Training and certifying spend most of their time running a critic and taking each node's best move. On a CPU both
// are done here for 8 points at once, which stay in the cache from the inputs to the means.

/** Rows that one part of the work reads, and the work. */
interface Part {
  inputs: number;
  run(floats: Float32Array): void;
}

function fillOnes(floats: Float32Array, row: number): void {
  for (let lane = 0; lane < LANES; lane++) floats[row / 4 + lane] = 1;
}

/** From the centred inputs to the critic's outputs, which go to `to`. A row of ones after a layer's inputs adds its bias. */
function criticPart(heap: Heap, scale: Float32Array, critic: Network, to: number): Part {
  const { product, silu } = kernels();
  const { inputs: width, outputs, hidden } = critic;
  const inputs = heap.rows(width);
  const scaleAt = heap.copy(scale);
  const body = heap.copy(critic.body);
  const head = heap.copy(critic.head);
  const basis = critic.basis && heap.copy(critic.basis);
  const sums = heap.rows(Math.max(outputs, ...hidden));
  const features = heap.rows(featureCount(critic));
  const scaled = features + hidden[hidden.length - 1] * ROW_BYTES;
  const activations = [scaled, ...hidden.slice(0, -1).map((units) => heap.rows(units + 1)), features];
  const layers = layersOf(critic, critic.body).map(({ from, to: units, kernel }) => ({
    from,
    units,
    weights: body + kernel.byteOffset - critic.body.byteOffset,
  }));
  const nodes = widthOf(critic);
  const size = featureCount(critic);
  return {
    inputs,
    run(floats) {
      product(inputs, width, scaleAt, 4 * width, 4, scaled, width);
      for (let i = 0; i < layers.length; i++) {
        const { from, units, weights } = layers[i];
        fillOnes(floats, activations[i] + from * ROW_BYTES);
        product(activations[i], from + 1, weights, 4 * units, 4, sums, units);
        silu(sums, activations[i + 1], units);
      }
      product(features, size, head, 4 * outputs, 4, basis ? sums : to, outputs);
      if (basis) product(sums, outputs, basis, 4 * nodes, 4, to, nodes);
    },
  };
}

/** From the drivers, and the next nodes' values in `landings`, to each node's best move, weighted and added to `sums`. */
function bestMovePart(heap: Heap, stage: Stage, landings: number, weights: number, sums: number): Part {
  const { product, interpolate, addBest } = kernels();
  const terms = stage.drivers + 1;
  const cashRows = stage.cash.length / terms;
  const mixes = stage.mixNodes.length / CORNERS;
  const ones = heap.rows(terms);
  const cash = heap.rows(cashRows);
  const linear = heap.copy(stage.cash, ROWS_AT_ONCE * terms);
  const mixNodes = heap.copy(stage.mixNodes);
  const mixWeights = heap.copy(stage.mixWeights);
  const cashOf = heap.copy(stage.cashOf);
  const landingOf = heap.copy(stage.landingOf);
  const first = heap.copy(stage.first);
  return {
    inputs: ones + ROW_BYTES,
    run(floats) {
      fillOnes(floats, ones);
      product(ones, terms, linear, 4, 4 * terms, cash, cashRows);
      if (mixes) interpolate(landings, mixNodes, mixWeights, landings + stage.nextNodes * ROW_BYTES, mixes);
      addBest(cash, landings, cashOf, landingOf, first, stage.nodes, weights, sums);
    },
  };
}

/** `maximise` with groups, on the critic's values at the points: [groups, nodes]. Each lane serves one group. */
export function maximiseCritic(
  stage: Stage,
  { scaling: { centre, scale }, critic }: ScaledCritic,
  { count, inputs, drivers }: Observed,
  { size, weights }: Groups,
): Float64Array {
  const { nodes } = stage;
  const heap = new Heap();
  // A row of float64s takes the room of two.
  const weightsAt = heap.rows(2);
  const sums = heap.rows(2 * nodes);
  const landings = heap.rows(stage.nextNodes + stage.mixNodes.length / CORNERS);
  const network = criticPart(heap, scale, critic, landings);
  const bestMove = bestMovePart(heap, stage, landings, weightsAt, sums);
  const floats = new Float32Array(kernels().memory.buffer);
  const doubles = new Float64Array(floats.buffer);

  function loadPoint(point: number, lane: number): void {
    for (let i = 0; i < centre.length; i++) {
      floats[network.inputs / 4 + i * LANES + lane] = inputs[point * centre.length + i] - centre[i];
    }
    for (let i = 0; i < stage.drivers; i++) {
      floats[bestMove.inputs / 4 + i * LANES + lane] = drivers[point * stage.drivers + i];
    }
    doubles[weightsAt / 8 + lane] = weights[point];
  }

  const groups = count / size;
  const means = new Float64Array(groups * nodes);
  for (let first = 0; first < groups; first += LANES) {
    const lanes = Math.min(LANES, groups - first);
    doubles.fill(0, sums / 8, sums / 8 + LANES * nodes);
    for (let member = 0; member < size; member++) {
      // Spare lanes repeat the last group.
      for (let lane = 0; lane < LANES; lane++) loadPoint((first + Math.min(lane, lanes - 1)) * size + member, lane);
      network.run(floats);
      bestMove.run(floats);
    }
    for (let lane = 0, at = first * nodes; lane < lanes; lane++) {
      for (let node = 0, from = sums / 8 + lane; node < nodes; node++, from += LANES) means[at++] = doubles[from];
    }
  }
  return means;
}
