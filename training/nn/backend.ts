import { createRequire } from 'node:module';
import { tf } from './tf.ts';

const require = createRequire(import.meta.url);

export async function useBackend(): Promise<void> {
  if (tf.findBackend('wasm')) return;
  tf.env().set('PROD', true);
  require('@tensorflow/tfjs-backend-wasm');
  tf.env().set('WASM_HAS_MULTITHREAD_SUPPORT', false);
  await tf.setBackend('wasm');
}
