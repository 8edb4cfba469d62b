import type * as Ort from 'onnxruntime-web';
import { ModelError, messageOf } from '../errors.ts';
import { distanceMeter } from '../market/range.ts';
import { Problem } from '../problem.ts';
import type { ByteCache, Loader } from './cache.ts';
import { modelInputs } from './inputs.ts';
import { type Block, type Manifest, verifyBlock } from './manifest.ts';
import { doubtsAbout } from './verdict.ts';

/** onnxruntime-web, which Node and workerd each start in their own way. */
export type Runtime = Pick<typeof Ort, 'InferenceSession' | 'Tensor'>;

export interface ModelHost {
  runtime(): Promise<Runtime>;
  /** Holds the ONNX sessions, one for each block of steps. */
  sessions: ByteCache;
  readFile(name: string): Promise<Uint8Array | undefined>;
}

/** The networks' outputs for several rows: [rows, manifest.nodes]. */
export interface Evaluation {
  continuation: Float32Array;
  scores: Float64Array;
  temperature: number;
}

interface Session {
  ort: Runtime;
  session: Ort.InferenceSession;
}

/** What a session takes beside its weights. */
const SESSION_BYTES = 200_000;

let lastRun: Promise<unknown> = Promise.resolve();

/**
 * The runtime keeps a run's arguments on one stack across its awaits, so runs that overlap overwrite each other's.
 * A run waits for no I/O, so in a Worker none is left over from another request.
 */
function inTurn<Result>(run: () => Promise<Result>): Promise<Result> {
  const result = lastRun.then(run);
  lastRun = result.then(
    () => {},
    () => {},
  );
  return result;
}

const stepTensors: Ort.Tensor[] = [];

/** Made once for each step of a block, which spares each query a new buffer. */
function stepTensor(ort: Runtime, step: number): Ort.Tensor {
  stepTensors[step] ??= new ort.Tensor('int32', Int32Array.of(step), []);
  return stepTensors[step];
}

/** A trained policy, with the problem that it solves. Its blocks of steps load as they are needed. */
export class Model {
  readonly manifest: Manifest;
  readonly problem: Problem;
  /** How many standard deviations the factors lie from the centre of training. */
  readonly distance: (step: number, factors: Float64Array) => number;
  /** What every answer should say about the certificate. */
  readonly doubts: string[];
  readonly #host: ModelHost;
  readonly #loaders: Loader<Session>[];

  constructor(manifest: Manifest, host: ModelHost) {
    this.manifest = manifest;
    this.doubts = doubtsAbout(manifest.certificate);
    this.#host = host;
    try {
      this.problem = new Problem(manifest.spec);
    } catch (error) {
      throw new ModelError(`model ${manifest.id} holds a spec that cannot be used: ${messageOf(error)}`);
    }
    if (this.problem.asset.mostNodes !== manifest.nodes) {
      throw new ModelError(
        `model ${manifest.id} has ${manifest.nodes} nodes, but its spec gives ${this.problem.asset.mostNodes}`,
      );
    }
    this.distance = distanceMeter(this.problem.reduced, manifest.range.lead);
    this.#loaders = manifest.files.map((block) => ({
      bytes: block.bytes + SESSION_BYTES,
      load: () => this.#load(block),
      free: ({ session }) => session.release(),
    }));
  }

  /** Runs a step's networks on factors [rows, factors] and their spot prices [rows, prices]. */
  evaluate(step: number, factors: Float64Array, spots: Float64Array): Promise<Evaluation> {
    const index = this.manifest.files.findIndex((block) => step >= block.firstStep && step <= block.lastStep);
    if (index < 0) throw new RangeError(`model ${this.manifest.id} has no step ${step}`);
    const { sha256, firstStep, temperatures } = this.manifest.files[index];
    const rows = spots.length / this.problem.market.prices.length;
    const inputs = modelInputs(this.problem, factors, spots);
    return this.#host.sessions.use(sha256, this.#loaders[index], async ({ ort, session }) => {
      const feeds = {
        step: stepTensor(ort, step - firstStep),
        inputs: new ort.Tensor('float32', inputs, [rows, inputs.length / rows]),
      };
      const { continuation, scores } = await inTurn(() => session.run(feeds));
      return {
        continuation: continuation.data as Float32Array,
        scores: scores.data as Float64Array,
        temperature: temperatures[step - firstStep],
      };
    });
  }

  async #load(block: Block): Promise<Session> {
    const { id } = this.manifest;
    const bytes = await verifyBlock(id, block, await this.#host.readFile(block.name));
    const ort = await this.#host.runtime();
    try {
      // An arena would keep each session's largest batch for good.
      return {
        ort,
        session: await ort.InferenceSession.create(bytes, { enableCpuMemArena: false, enableMemPattern: false }),
      };
    } catch (error) {
      throw new ModelError(`file ${block.name} of model ${id} is not a usable ONNX model: ${messageOf(error)}`);
    }
  }
}
