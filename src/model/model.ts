import { ModelError, messageOf } from '../errors.ts';
import { distanceMeter } from '../market/range.ts';
import { Problem } from '../problem.ts';
import type { ByteCache, Loader } from './cache.ts';
import { modelInputs, priceInputCount } from './inputs.ts';
import { type Block, type Manifest, verifyBlock } from './manifest.ts';
import type { Outputs, Runtime, Session } from './runtime.ts';
import { doubtsAbout } from './verdict.ts';

export interface ModelHost {
  runtime(): Promise<Runtime>;
  /** Holds the ONNX sessions, one for each block of steps. */
  sessions: ByteCache;
  readFile(name: string): Promise<Uint8Array | undefined>;
}

/** The networks' outputs for several rows: [rows, manifest.nodes]. */
export interface Evaluation extends Outputs {
  temperature: number;
}

/** What a session takes beside its weights. */
const SESSION_BYTES = 200_000;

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
      free: (session) => session.release(),
    }));
  }

  /** Runs a step's networks on factors [rows, factors] and their spot prices [rows, prices]. */
  evaluate(step: number, factors: Float64Array, spots: Float64Array): Promise<Evaluation> {
    const index = this.manifest.files.findIndex((block) => step >= block.firstStep && step <= block.lastStep);
    if (index < 0) throw new RangeError(`model ${this.manifest.id} has no step ${step}`);
    const { sha256, firstStep, temperatures } = this.manifest.files[index];
    const inputs = modelInputs(this.problem, factors, spots);
    return this.#host.sessions.use(sha256, this.#loaders[index], (session) => {
      const { continuation, scores } = session.run(step - firstStep, inputs);
      return { continuation, scores, temperature: temperatures[step - firstStep] };
    });
  }

  async #load(block: Block): Promise<Session> {
    const { id, nodes } = this.manifest;
    const bytes = await verifyBlock(id, block, await this.#host.readFile(block.name));
    const runtime = await this.#host.runtime();
    const width = this.problem.market.factors.length + priceInputCount(this.problem);
    try {
      return runtime.open(bytes, { width, nodes });
    } catch (error) {
      throw new ModelError(`file ${block.name} of model ${id} is not a usable ONNX model: ${messageOf(error)}`);
    }
  }
}
