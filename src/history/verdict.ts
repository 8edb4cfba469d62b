import { aligned } from '../text/aligned.ts';
import type { HeldOut } from './schema.ts';
import { FORESIGHT, POLICY } from './strategies.ts';

/** A policy clearly loses when it trails by more than this many standard errors. */
const CLEAR_LOSS = 2;

function rounded(amount: number): string {
  return Number(amount.toPrecision(3)).toLocaleString('en-US', { maximumFractionDigits: 6 });
}

function withError({ mean, stderr }: { mean: number; stderr: number }): string {
  return `${rounded(mean)} ± ${rounded(stderr)}`;
}

/** Reasons not to trust a policy learned from history. The gate refuses one that has any. */
export function heldOutDoubts({ days, strategies }: HeldOut): string[] {
  return strategies
    .filter(({ strategy, policyLead }) => strategy !== FORESIGHT && policyLead.mean < -CLEAR_LOSS * policyLead.stderr)
    .map(({ strategy, policyLead: { mean, stderr } }) => {
      const loss = withError({ mean: -mean, stderr });
      return `on ${days} held-out days the policy clearly lost to "${strategy}", by ${loss} a day`;
    });
}

/** The certificate as `train` prints it. */
export function describeHeldOut({ days, strategies, best }: HeldOut): string {
  const rows = strategies.map(({ strategy, perDay, share, policyLead }) => [
    strategy,
    withError(perDay),
    share ? `${share.mean.toFixed(1)}% ± ${share.stderr.toFixed(1)}` : '-',
    strategy === POLICY ? '' : withError(policyLead),
  ]);
  const header = [`on ${days} held-out days`, 'earned a day', 'of perfect', "policy's lead"];
  const table = aligned([header, ...rows], { name: 22, figure: 18 });
  return [...table, `best without foresight: ${best}`].map((line) => `  ${line}`).join('\n');
}
