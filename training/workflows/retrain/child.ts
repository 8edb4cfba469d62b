import { messageOf } from '../../../src/errors.ts';
import { tuneV8 } from '../../tune-v8.ts';
import type { Trainer } from './trainer.ts';

// The process that `trainApart` starts. It ends with its parent, however that ends, and not before.
tuneV8();
process.on('disconnect', () => process.exit());
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => {});
process.once('message', async (task: Parameters<Trainer>) => {
  const { trainHere } = await import('./trainer.ts');
  process.send?.(await trainHere(...task).catch((error) => ({ error: messageOf(error) })));
});
