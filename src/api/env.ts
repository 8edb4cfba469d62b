/** What the middleware and a route note about a request, for each other. */
export interface Notes {
  requestId: string;
  /** Whose key it carries, such as `api-2`. */
  caller?: string;
  /** Whether the answer was made with its `X-Request-Id`, which is cheaper than adding that later. */
  idIsSent: boolean;
  /** The versions that answered, by model. */
  models?: Record<string, string>;
}

export interface ApiEnv {
  Variables: { notes: Notes };
}
