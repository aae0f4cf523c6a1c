// npm run test:aws -- --account ID [--rate 20] [--seconds 120] [--seed 1]
// Deploys a few joins to that account, checks and measures them, and removes them again.
import { parseArgs } from 'node:util';
import { show } from '../../lib/common/errors';
import { confirmAccount } from './account/caller';
import { checkAccount } from './account/check-account';
import { CdkApp } from './support/cdk-app';
import { runScript } from './support/script';

function wholeNumber(flag: string, text: string, max: number): number {
  if (/^[1-9]\d*$/.test(text) && Number(text) <= max) return Number(text);
  throw new Error(`--${flag} is ${show(text)}. Give a whole number from 1 to ${max}.`);
}

runScript(async (folder) => {
  const { values } = parseArgs({
    options: {
      account: { type: 'string' },
      rate: { type: 'string', default: '20' },
      seconds: { type: 'string', default: '120' },
      seed: { type: 'string', default: '1' },
    },
  });
  // The brute-force count takes time in proportion to keys times events.
  const traffic = {
    rate: wholeNumber('rate', values.rate, 200),
    seconds: wholeNumber('seconds', values.seconds, 600),
    seed: wholeNumber('seed', values.seed, 2 ** 32),
  };
  const account = await confirmAccount(values.account);
  await checkAccount(await CdkApp.create(folder), account, traffic);
});
