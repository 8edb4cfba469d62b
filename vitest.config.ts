import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
    // Node strips the types itself, so numerical loops run as they do in the product.
    experimental: { viteModuleRunner: false, nodeLoader: false },
  },
});
