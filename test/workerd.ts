import { startWorkerd } from '../training/build/workerd.ts';

/**
 * The real Worker in workerd, as wrangler.toml has it, offline and with an empty local R2. It takes `vars`, `models`
 * (a folder), `site` (true builds the page) and `rateLimit`. Call `close` when done.
 */
export async function startWorker(options = {}) {
  const logs = [];
  const worker = await startWorkerd({ onLog: (line) => logs.push(line), ...options });
  return {
    ...worker,
    logs,
    fetch: (path, init) => fetch(worker.url + path, init),
    bucket: () => worker.miniflare.getR2Bucket('MODELS'),
    cron: async () => fetch(new URL('/cdn-cgi/local/scheduled', await worker.miniflare.ready)),
  };
}
