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

/** For each command, the run with the median time. They take turns, so that a busy spell falls on all of them. */
export function inTurns(commands: string[][], rounds: number, input = ''): Timed[] {
  const runs = Array.from({ length: rounds }, () => commands.map((command) => timed(command, input)));
  return commands.map((_, i) => runs.map((round) => round[i]).sort((a, b) => a.seconds - b.seconds)[rounds >> 1]);
}

export function typical(command: string[]): Timed {
  return inTurns([command], 3)[0];
}

export function table(header: string[], rows: string[][]): string {
  return [header, header.map(() => '---'), ...rows].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}
