interface Entry {
  bytes: number;
  users: number;
  value: Promise<unknown>;
  /** When its load began, until it ends. */
  loadingSince?: number;
  free?(value: unknown): void;
}

export interface Loader<Value> {
  bytes: number;
  load(): Promise<Value>;
  free?(value: Value): void;
}

/** In a Worker, a load dies unannounced with the request that began it, so others wait for it only this long. */
const PATIENCE_MS = 5000;

/** A least-recently-used cache, bounded in bytes, that never frees what is in use. */
export class ByteCache {
  readonly #limit: number;
  readonly #entries = new Map<string, Entry>();
  #bytes = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  get bytes(): number {
    return this.#bytes;
  }

  /** Runs `work` on the value under `key`, loading it first if need be. A failed load is not remembered. */
  async use<Value, Result>(
    key: string,
    loader: Loader<Value>,
    work: (value: Value) => Result | Promise<Result>,
  ): Promise<Result> {
    const known = this.#entries.get(key);
    const entry = known ?? this.#start(loader);
    this.#entries.delete(key);
    this.#entries.set(key, entry);
    entry.users++;
    try {
      if (!known) this.#evict();
      else if (entry.loadingSince !== undefined && !(await this.#arrives(entry))) {
        this.#remove(key, entry);
        return await this.use(key, loader, work);
      }
      return await work((await entry.value) as Value);
    } finally {
      entry.users--;
      if (entry.loadingSince !== undefined) this.#remove(key, entry);
      if (this.#bytes > this.#limit) this.#evict();
    }
  }

  async clear(): Promise<void> {
    await Promise.all([...this.#entries].map(([key, entry]) => this.#remove(key, entry)));
  }

  #start<Value>({ bytes, load, free }: Loader<Value>): Entry {
    const value = load().then((loaded) => {
      entry.loadingSince = undefined;
      return loaded;
    });
    const entry: Entry = { bytes, users: 0, value, loadingSince: Date.now(), free };
    this.#bytes += bytes;
    return entry;
  }

  #arrives(entry: Entry): Promise<boolean> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, (entry.loadingSince ?? 0) + PATIENCE_MS - Date.now(), false);
      const done = (): void => {
        clearTimeout(timer);
        resolve(true);
      };
      entry.value.then(done, done);
    });
  }

  async #remove(key: string, entry: Entry): Promise<void> {
    if (this.#entries.get(key) !== entry) return;
    this.#entries.delete(key);
    this.#bytes -= entry.bytes;
    try {
      const value = await entry.value;
      while (entry.users) await new Promise((resolve) => setTimeout(resolve, 10));
      entry.free?.(value);
    } catch {
      // Whoever began a failed load has its error.
    }
  }

  #evict(): void {
    for (const [key, entry] of this.#entries) {
      // The newest stays even if it is over the limit by itself.
      if (this.#bytes <= this.#limit || this.#entries.size === 1) return;
      if (!entry.users) void this.#remove(key, entry);
    }
  }
}
