import { create, type MessageInitShape, toBinary } from '@bufbuild/protobuf';
import {
  AttributeProto_AttributeType as AttributeType,
  TensorProto_DataType as DataType,
  ModelProtoSchema,
  type NodeProtoSchema,
  type TensorProtoSchema,
  type ValueInfoProtoSchema,
} from 'onnx-buf';
import { priceInputCount } from '../../src/model/inputs.ts';
import type { Problem } from '../../src/problem.ts';
import type { StepPolicy } from '../learn/policy.ts';
import { featureCount, layersOf, type Network } from '../nn/network.ts';

const OPSET = 17n;
const IR_VERSION = 8n;

/** A graph whose weights are stacked by step and picked by Gather, so one file serves a block of steps. */
class Graph {
  readonly node: MessageInitShape<typeof NodeProtoSchema>[] = [];
  readonly initializer: MessageInitShape<typeof TensorProtoSchema>[] = [];

  add(opType: string, input: string[], output: string, attributes: Record<string, number> = {}): string {
    const attribute = Object.entries(attributes).map(([name, i]) => ({ name, type: AttributeType.INT, i: BigInt(i) }));
    this.node.push({ opType, input, output: [output], attribute });
    return output;
  }

  constant(name: string, dims: number[], values: Float32Array | Int32Array): string {
    const dataType = values instanceof Int32Array ? DataType.INT32 : DataType.FLOAT;
    this.initializer.push({
      name,
      dims: dims.map(BigInt),
      dataType,
      rawData: new Uint8Array(values.buffer as ArrayBuffer),
    });
    return name;
  }

  weight(name: string, dims: number[], byStep: Float32Array[]): string {
    const size = byStep[0].length;
    const stacked = new Float32Array(byStep.length * size);
    for (const [step, values] of byStep.entries()) stacked.set(values, step * size);
    return this.add('Gather', [this.constant(name, [byStep.length, ...dims], stacked), 'step'], `${name}.now`);
  }

  /** `layers` hold a kernel [from, to] followed by a bias. */
  dense(
    name: string,
    input: string,
    to: number,
    layers: { kernel: Float32Array; bias: Float32Array }[],
    output: string,
  ): string {
    const kernel = this.weight(
      `${name}.kernel`,
      [layers[0].kernel.length / to, to],
      layers.map((layer) => layer.kernel),
    );
    const bias = this.weight(
      `${name}.bias`,
      [to],
      layers.map((layer) => layer.bias),
    );
    return this.add('Gemm', [input, kernel, bias], output);
  }
}

/** The head, widened to `nodes` columns. With `differences`, each column holds its rise over the one before. */
function headOf(network: Network, nodes: number, differences: boolean): { kernel: Float32Array; bias: Float32Array } {
  const { head, outputs } = network;
  const wide = new Float32Array(featureCount(network) * nodes);
  for (let row = 0, at = 0; at < head.length; row++, at += outputs) {
    wide.set(head.subarray(at, at + outputs), row * nodes);
    if (differences) for (let c = row * nodes + outputs - 1; c > row * nodes; c--) wide[c] -= wide[c - 1];
  }
  return { kernel: wide.subarray(0, -nodes), bias: wide.subarray(-nodes) };
}

function addNetwork(
  graph: Graph,
  name: 'critic' | 'actor',
  steps: StepPolicy[],
  nodes: number,
  output: string,
): string {
  const networks = steps.map((step) => step[name]);
  const layers = networks.map((network) => layersOf(network, network.body));
  let last = 'scaled';
  for (const [i, width] of networks[0].hidden.entries()) {
    const sum = graph.dense(
      `${name}.${i}`,
      last,
      width,
      layers.map((all) => all[i]),
      `${name}.${i}.sum`,
    );
    last = graph.add('Mul', [sum, graph.add('Sigmoid', [sum], `${name}.${i}.gate`)], `${name}.${i}.out`);
  }
  const features = graph.add('Concat', [last, 'scaled'], `${name}.features`, { axis: 1 });
  return graph.dense(
    `${name}.head`,
    features,
    nodes,
    networks.map((network) => headOf(network, nodes, name === 'actor')),
    output,
  );
}

/** Training works in the reduced factors; the file takes the spec's own, each adding to the one it was merged into. */
function addScaling(graph: Graph, problem: Problem, steps: StepPolicy[]): number {
  const { groups } = problem.reduced;
  const sources = [
    ...problem.market.factors.map((_, factor) => groups.findIndex((group) => group.includes(factor))),
    ...Array.from({ length: priceInputCount(problem) }, (_, i) => groups.length + i),
  ];
  const width = steps[0].scaling.centre.length;
  const centres = steps.map(({ scaling }) => new Float32Array(sources.map((source) => scaling.centre[source] ?? 0)));
  const scales = steps.map(({ scaling }) => {
    const scale = new Float32Array(sources.length * width);
    for (const [row, source] of sources.entries()) {
      if (source >= 0) scale.set(scaling.scale.subarray(source * width, (source + 1) * width), row * width);
    }
    return scale;
  });
  const centred = graph.add('Sub', ['inputs', graph.weight('centre', [sources.length], centres)], 'centred');
  graph.add('MatMul', [centred, graph.weight('scale', [sources.length, width], scales)], 'scaled');
  return sources.length;
}

function port(
  name: string,
  elemType: DataType,
  width: number | undefined,
  docString: string,
): MessageInitShape<typeof ValueInfoProtoSchema> {
  const dim = width
    ? [
        { value: { case: 'dimParam', value: 'rows' } as const },
        { value: { case: 'dimValue', value: BigInt(width) } as const },
      ]
    : [];
  return { name, docString, type: { value: { case: 'tensorType', value: { elemType, shape: { dim } } } } };
}

/** One ONNX file for a block of consecutive steps. */
export function encodeBlock(problem: Problem, steps: StepPolicy[]): Uint8Array {
  const nodes = problem.asset.mostNodes;
  const graph = new Graph();
  const inputs = addScaling(graph, problem, steps);
  addNetwork(graph, 'critic', steps, nodes, 'continuation');
  // Moves are chosen by small differences between large scores. Summing the differences in float64 keeps float32
  // rounding from making the choice flicker near a boundary.
  const rises = graph.add('Cast', [addNetwork(graph, 'actor', steps, nodes, 'rises')], 'rises.double', {
    to: DataType.DOUBLE,
  });
  graph.add('CumSum', [rises, graph.constant('columns', [], Int32Array.of(1))], 'scores');
  const model = create(ModelProtoSchema, {
    irVersion: IR_VERSION,
    opsetImport: [{ domain: '', version: OPSET }],
    producerName: 'switchyard',
    graph: {
      name: 'policy',
      node: graph.node,
      initializer: graph.initializer,
      input: [
        port('step', DataType.INT32, undefined, "The step, less this file's firstStep."),
        port('inputs', DataType.FLOAT, inputs, "The factors, then the asset's prices."),
      ],
      output: [
        port('continuation', DataType.FLOAT, nodes, "The critic's value of ending the step at each node."),
        port('scores', DataType.DOUBLE, nodes, "The actor's score for ending the step at each node."),
      ],
    },
  });
  return toBinary(ModelProtoSchema, model);
}
