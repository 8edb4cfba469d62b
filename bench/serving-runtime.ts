import { workerdRuntime } from '../src/model/workerd-runtime.ts';

/** The floor under a cold start: a Worker that only boots the ONNX runtime. */
export default { fetch: (): Promise<Response> => workerdRuntime().then(() => new Response()) };
