import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { build, type Plugin } from 'esbuild';
import { convertV4MiniflareOptions, Miniflare } from 'miniflare';
import { workerAssets } from './assets.ts';
import { inProject, OFFLINE } from './paths.ts';
import { docsFiles, pageFiles } from './site.ts';
import { writeTree } from './tree.ts';

export interface WorkerdOptions {
  /** The folder of shipped models. Default: the project's. */
  models?: string;
  /** Settings, such as SWITCHYARD_PUBLIC. With none, the Worker is as closed as a fresh deployment. */
  vars?: Record<string, string>;
  /** Whether to build and serve the page and the docs. */
  site?: boolean;
  /** Requests allowed in each period, in place of wrangler.toml's. */
  rateLimit?: number;
  /** Another Worker to run under the same configuration. */
  main?: string;
  /** Reads the assets from disk, so that requests do not pass through the local stand-in for their router. */
  straight?: boolean;
  /** Whether to open the inspector's port. */
  inspect?: boolean;
  onLog?(line: string): void;
}

export interface Workerd {
  /** With no trailing slash. It does not pass through wrangler's proxy. */
  url: string;
  miniflare: Miniflare;
  close(): Promise<void>;
}

/** Bundles as wrangler does, in a fraction of its time: wasm stays a module of its own. */
async function modulesOf(main: string, root: string): Promise<object[]> {
  const binaries: object[] = [];
  const wasm: Plugin = {
    name: 'wasm',
    setup(bundler) {
      bundler.onResolve({ filter: /\.wasm$/ }, async ({ path, importer }) => {
        const contents = await readFile(createRequire(importer).resolve(path));
        binaries.push({ type: 'CompiledWasm', path: join(root, basename(path)), contents });
        return { path: `./${basename(path)}`, external: true };
      });
    },
  };
  const { outputFiles } = await build({
    entryPoints: [main],
    bundle: true,
    format: 'esm',
    target: 'es2024',
    conditions: ['workerd', 'worker', 'browser'],
    // The ONNX runtime imports the last two only on Node.
    external: ['cloudflare:*', 'module', 'worker_threads'],
    plugins: [wasm],
    write: false,
  });
  return [{ type: 'ESModule', path: join(root, 'worker.js'), contents: outputFiles[0].text }, ...binaries];
}

/** Starts the Worker of wrangler.toml in workerd, offline, on a free port of 127.0.0.1 and with an empty local R2. */
export async function startWorkerd(options: WorkerdOptions = {}): Promise<Workerd> {
  Object.assign(process.env, OFFLINE);
  const folder = await mkdtemp(join(tmpdir(), 'switchyard-workerd-'));
  const site = new Map(options.site ? [...(await docsFiles()), ...(await pageFiles())] : []);
  await writeTree(folder, await workerAssets(site, options.models ?? inProject('models')));
  const { unstable_getMiniflareWorkerOptions: readConfig } = await import('wrangler');
  const { main, workerOptions } = readConfig(inProject('wrangler.toml'), undefined, {
    overrides: { assets: { directory: folder } },
  });
  const { modulesRules: _, ...worker } = workerOptions;
  for (const { simple } of Object.values(worker.ratelimits ?? {})) simple.limit = options.rateLimit ?? simple.limit;
  const settings = {
    ...worker,
    ...(options.straight && { assets: undefined, serviceBindings: { ASSETS: { disk: { path: folder } } } }),
    name: 'switchyard',
    // The developer's own .dev.vars stay out.
    bindings: options.vars ?? {},
    modulesRoot: folder,
    modules: await modulesOf(options.main ?? main ?? '', folder),
    unsafeDirectSockets: [{ host: '127.0.0.1', port: 0 }],
    host: '127.0.0.1',
    cf: false,
    unsafeTriggerHandlers: true,
    inspectorPort: options.inspect ? 0 : undefined,
    handleStructuredLogs({ message }: { message: string }) {
      for (const line of message.split('\n')) options.onLog?.(line);
    },
  };
  const miniflare = new Miniflare(
    convertV4MiniflareOptions(settings as Parameters<typeof convertV4MiniflareOptions>[0]),
  );
  const close = (): Promise<void> => miniflare.dispose().finally(() => rm(folder, { recursive: true, force: true }));
  try {
    return { url: (await miniflare.unsafeGetDirectURL()).origin, miniflare, close };
  } catch (error) {
    await close().catch(() => undefined);
    throw error;
  }
}
