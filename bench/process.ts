import { spawnSync } from 'node:child_process';

export interface Timed {
  output: string;
  seconds: number;
  cpuSeconds: number;
  megabytes: number;
}

/** Runs a whole process under GNU time. */
export function timed(command: string[], input = ''): Timed {
  const started = performance.now();
  const run = spawnSync('time', ['-f', '%U %S %M', ...command], { input, encoding: 'utf8' });
  const seconds = (performance.now() - started) / 1000;
  if (run.status !== 0) throw new Error(`${command.join(' ')} failed: ${run.error?.message ?? run.stderr}`);
  const [user, system, kilobytes] = (run.stderr.trim().split('\n').at(-1) ?? '').split(' ').map(Number);
  return { output: run.stdout, seconds, cpuSeconds: user + system, megabytes: kilobytes / 1024 };
}

/** The run with the median time of three. */
export function typical(command: string[], input = ''): Timed {
  return [0, 1, 2].map(() => timed(command, input)).sort((a, b) => a.seconds - b.seconds)[1];
}

export function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
