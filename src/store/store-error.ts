/** A request that the store refuses, with the HTTP status that says why. */
export class StoreError extends Error {
  override name = 'StoreError';
  readonly status: 400 | 404 | 409 | 413 | 422 | 503;

  constructor(status: StoreError['status'], message: string) {
    super(message);
    this.status = status;
  }
}
