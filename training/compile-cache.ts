import module from 'node:module';

/**
 * Lets Node 22 and later keep compiled code between runs. Only what is imported after this call is read from the
 * cache. It is for processes that Switchyard starts: a program that imports the package keeps its own settings.
 */
export function useCompileCache(): void {
  const directory = module.enableCompileCache?.().directory;
  // Threads and child processes find the cache through this variable.
  if (directory) process.env.NODE_COMPILE_CACHE ??= directory;
}
