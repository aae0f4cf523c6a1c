import { CloudFormationClient } from '@aws-sdk/client-cloudformation';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { SQSClient } from '@aws-sdk/client-sqs';
import { messageOf, show } from '../common/errors';
import { AccessError, asAccessError } from './access-error';
import type { AwsClients } from './clients';

/** What is left out comes from the environment and the shared config files. */
export interface Connection {
  readonly profile?: string;
  readonly region?: string;
  readonly endpointUrl?: string;
}

export interface OperatorClients extends AwsClients {
  readonly cloudformation: CloudFormationClient;
  readonly region: string;
}

type Handler<Args, Result> = (args: Args) => Promise<Result>;

/** Longer than a function's, since a megabyte may have to cross a home connection. */
const TIMEOUT_MS = 30_000;

/** The SDK warns if a profile overrules keys in the environment, which is just what `--profile` asks for. */
const ignore = (): void => undefined;
const SILENT = { debug: ignore, info: ignore, warn: ignore, error: ignore };

/** Middleware, since only there are both the action and its resource known. */
function explainingErrors(service: string, profile: string | undefined) {
  return <Args extends { input: object }, Result>(
      next: Handler<Args, Result>,
      { commandName = '' }: { commandName?: string },
    ): Handler<Args, Result> =>
    (args) =>
      next(args).catch((error: unknown) => {
        const { QueueUrl, TableName, StackName } = args.input as Record<string, string | undefined>;
        // IAM has no separate actions for SQS's batch calls.
        const action = `${service}:${commandName.replace(/(Batch)?Command$/, '')}`;
        throw asAccessError(error, { action, resource: QueueUrl ?? TableName ?? StackName ?? 'the table', profile });
      });
}

/** In the AWS CLI's order. The SDK alone would pass over AWS_DEFAULT_REGION. */
async function findRegion({ region, profile }: Connection): Promise<string> {
  const given = region ?? (process.env.AWS_REGION || process.env.AWS_DEFAULT_REGION || undefined);
  try {
    return await new CloudFormationClient({ region: given, profile }).config.region();
  } catch (cause) {
    const where = profile === undefined ? '' : ` in profile ${show(profile)}`;
    throw new AccessError(
      given === undefined
        ? `Found no AWS region${where}. Give --region, or set AWS_REGION or the profile's region.`
        : `${show(given)} is not an AWS region (${messageOf(cause)}). Give one such as us-east-1.`,
      { cause },
    );
  }
}

/** Clients for a person at a terminal: they take the usual settings, and say in words why access failed. */
export async function operatorClients(connection: Connection): Promise<OperatorClients> {
  // The SDK's notice about its future releases would come before every command's output.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const profile = connection.profile ?? (process.env.AWS_PROFILE || undefined);
  const region = await findRegion({ ...connection, profile });
  const config = {
    region,
    profile,
    endpoint: connection.endpointUrl,
    requestHandler: { connectionTimeout: TIMEOUT_MS / 3, socketTimeout: TIMEOUT_MS },
  };
  const cloudformation = new CloudFormationClient({ ...config, logger: connection.profile ? SILENT : undefined });
  // Shared, so that a role is assumed, or a credential process run, only once.
  const shared = { ...config, credentials: cloudformation.config.credentials };
  const dynamodb = new DynamoDBClient(shared);
  const sqs = new SQSClient({ ...shared, useQueueUrlAsEndpoint: false });
  const outermost = { step: 'initialize', priority: 'high' } as const;
  cloudformation.middlewareStack.add(explainingErrors('cloudformation', profile), outermost);
  dynamodb.middlewareStack.add(explainingErrors('dynamodb', profile), outermost);
  sqs.middlewareStack.add(explainingErrors('sqs', profile), outermost);
  return { cloudformation, dynamodb, sqs, region };
}
