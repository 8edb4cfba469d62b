export interface Tagged {
  bytes: Uint8Array;
  /** Changes whenever the content does. */
  tag: string;
}

export interface Child {
  name: string;
  /** Means nothing for a folder. */
  bytes: number;
}

/**
 * Strongly consistent object storage, in which a write lands whole or not at all. Folders end in a slash.
 * A key is used either with `read` and `write`, or with `readTagged` and `writeIf`.
 */
export interface Bucket {
  read(key: string): Promise<Uint8Array | undefined>;
  write(key: string, bytes: Uint8Array): Promise<void>;
  readTagged(key: string): Promise<Tagged | undefined>;
  /** Writes only if the key still has `tag`, or with none if it does not exist. Says whether it wrote. */
  writeIf(key: string, bytes: Uint8Array, tag: string | undefined): Promise<boolean>;
  /** The objects and folders directly in a folder. */
  list(folder: string): Promise<Child[]>;
  /** Removes a folder that holds only objects. */
  remove(folder: string): Promise<void>;
}
