import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { saveModel, train } from '../index.ts';

// `npm run models`: retrains each shipped model from its spec. Training repeats exactly, so a file changes only if
// its spec or the trainer has.
const root = fileURLToPath(new URL('../../models', import.meta.url));
for (const id of readdirSync(root).filter((name) => existsSync(join(root, name, 'spec.json')))) {
  const trained = await train(join(root, id, 'spec.json'), { backend: 'wasm' });
  await saveModel(trained, root);
  console.log(`${id} ${trained.manifest.version}: gap ${trained.manifest.certificate?.gap?.toFixed(3)}%`);
  for (const warning of trained.warnings) console.error(`warning: ${warning}`);
}
