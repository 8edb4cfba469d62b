import { dirname } from 'node:path';
import { type Command, Option } from 'commander';
import { InputError } from '../../../src/base/errors.ts';
import type { OrderOptions } from '../../../src/valuation/trading/groups/blocks.ts';
import type { DayOptions } from '../../workflows/auction.ts';
import { printJson } from './options.ts';
import { addOrderOptions, orderOptionsOf } from './order-options.ts';
import { dateOption, type PerFile, priceFileOf, repeatable } from './reader-options.ts';
import { readSpecWith, type SetFlag, setOption } from './spec-options.ts';

interface AuctionFlags extends SetFlag, OrderOptions {
  date?: string;
  state?: string[];
  sent?: string;
  accepted?: string[];
  published?: string;
  decimal?: 'point' | 'comma';
  json?: boolean;
}

/** `inventory=12.5` and the like, as an object. */
function stateOf(pairs: string[]): Record<string, string | number> {
  const entries = pairs.map((pair) => {
    const [, name, text] = /^\s*(\w+)\s*=\s*(\S.*?)\s*$/.exec(pair) ?? [];
    if (!name)
      throw new InputError('--state', `must be NAME=VALUE, such as inventory=12.5, got ${JSON.stringify(pair)}`);
    return [name, name === 'regime' || Number.isNaN(Number(text)) ? text : Number(text)];
  });
  return Object.fromEntries(entries);
}

/** `--decimal` is the mark of what is printed, so the reader of the published prices finds their own. */
async function resultsOf(flags: AuctionFlags & PerFile): Promise<Pick<DayOptions, 'sent' | 'accepted' | 'published'>> {
  const { readSent } = await import('../../workflows/sent-orders.ts');
  const { readPrices } = await import('../../market-data/prices/prices.ts');
  const { sent, accepted, published, column, timeZone, where } = flags;
  return {
    sent: sent === undefined ? undefined : await readSent(sent),
    accepted: accepted?.flatMap((names) => names.split(',')).filter((name) => name !== 'none'),
    published:
      published === undefined ? undefined : await readPrices(priceFileOf(published, { column, timeZone, where })),
  };
}

async function run(specFile: string, flags: AuctionFlags & PerFile): Promise<void> {
  const { nextState, scheduleDay } = await import('../../workflows/auction.ts');
  const { csvText } = await import('../../../src/api/csv-out.ts');
  const { ordersTable } = await import('../../../src/valuation/trading/day-orders.ts');
  const document = await readSpecWith(specFile, flags);
  const orders = await scheduleDay(document, {
    date: flags.date,
    state: stateOf(flags.state ?? []),
    baseDir: dirname(specFile),
    ...orderOptionsOf(flags),
    ...(await resultsOf(flags)),
  });
  if (flags.json) printJson(orders);
  else process.stdout.write(csvText(ordersTable(orders), flags.decimal));
  if (flags.sent && !flags.json) {
    const closing = nextState(document, orders).map((field) => field.join('='));
    console.error(
      `note: accepted ${orders.accepted?.join(' and ') || 'none'}; the day ends in --state ${closing.join(' ')}`,
    );
  }
  for (const warning of orders.warnings) console.error(`warning: ${warning}`);
}

export function addAuctionCommand(program: Command): void {
  const command = program
    .command('auction')
    .description(
      "print one day's orders for the day-ahead auction, or its schedule afterwards, as CSV; it needs no training",
    )
    .argument('<spec>', 'the asset; its horizon is how far the plan looks ahead')
    .addOption(setOption())
    .option('--date <date>', "the local delivery day (default: the horizon's first whole day)", dateOption)
    .option(
      '--state <name=value...>',
      "the state that the day starts in, such as inventory=12.5 (default: the spec's)",
    );
  addOrderOptions(command)
    .addOption(new Option('--decimal <mark>', "the printed CSV's decimal mark").choices(['point', 'comma']))
    .option('--json', 'print JSON, which also has the state that the day ends in')
    .optionsGroup('After the auction:')
    .option('--sent <file>', 'the groups that were sent, as this command printed them')
    .option('--accepted <names...>', 'the accepted blocks, such as buy-3 sell-1, or none')
    .option('--published <file>', "the day's prices; without --accepted, they decide which blocks cleared")
    .addOption(repeatable('--column <header>', "the column of --published's prices"))
    .addOption(repeatable('--time-zone <zone>', 'the zone of its times'))
    .addOption(repeatable('--where <column=value>', 'the rows to keep of it'))
    .action(run);
}
