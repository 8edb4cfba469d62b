/** Which version of a model answers when none is pinned. */
export interface Live {
  version: string;
  /** An ISO instant, where the source knows it. */
  publishedAt?: string;
}

/** Somewhere that models are read from. Each read gives undefined for what is not there, and throws if the source is down. */
export interface ModelSource {
  ids(): Promise<string[]>;
  live(id: string): Promise<Live | undefined>;
  /** A version's manifest or one of its ONNX files. */
  read(id: string, version: string, name: string): Promise<Uint8Array | undefined>;
}
