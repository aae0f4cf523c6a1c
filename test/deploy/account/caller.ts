import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts';
import { operatorClients } from '../../../lib/aws/operator-clients';
import { messageOf, show } from '../../../lib/common/errors';

export interface Account {
  readonly account: string;
  readonly region: string;
}

/** Resolves only if the caller's credentials are of the account that was named. With no valid id it makes no call. */
export async function confirmAccount(account: string | undefined): Promise<Account> {
  if (account === undefined || !/^\d{12}$/.test(account)) {
    throw new Error(
      `--account is ${account === undefined ? 'missing' : show(account)}. This deploys to AWS, which bills for it. ` +
        'Name the account by its twelve digits: npm run test:aws -- --account 123456789012',
    );
  }
  const { region } = await operatorClients({});
  const caller = await new STSClient({ region }).send(new GetCallerIdentityCommand()).catch((error: unknown) => {
    throw new Error(`Could not tell whose the credentials are: ${messageOf(error)} Sign in, or set AWS_PROFILE.`);
  });
  if (caller.Account !== account) {
    throw new Error(
      `--account is ${account}, but the credentials are of ${caller.Account}. Nothing was made. ` +
        'Correct the id, or set AWS_PROFILE.',
    );
  }
  return { account, region };
}
