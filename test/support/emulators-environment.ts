import { devNull } from 'node:os';

export interface Endpoints {
  readonly dynamodb: string;
  readonly sqs: string;
}

function checkLoopback(endpoint: string): string {
  if (!URL.canParse(endpoint) || !['127.0.0.1', 'localhost', '[::1]'].includes(new URL(endpoint).hostname)) {
    throw new Error(`The test endpoint ${endpoint} is not on this machine. Give one such as http://127.0.0.1:4566.`);
  }
  return endpoint;
}

/** Points every AWS client in this process and its children at the emulators, and away from any real account. */
export function useEmulators({ dynamodb, sqs }: Endpoints, environment: NodeJS.ProcessEnv = process.env): void {
  for (const name of Object.keys(environment)) if (/^(AWS|CDK)_/.test(name)) delete environment[name];
  Object.assign(environment, {
    AWS_ACCESS_KEY_ID: 'test',
    AWS_SECRET_ACCESS_KEY: 'test',
    AWS_REGION: 'us-east-1',
    AWS_DEFAULT_REGION: 'us-east-1',
    AWS_CONFIG_FILE: devNull,
    AWS_SHARED_CREDENTIALS_FILE: devNull,
    // A client of any other service stays on this machine too.
    AWS_ENDPOINT_URL: checkLoopback(sqs),
    AWS_ENDPOINT_URL_SQS: sqs,
    AWS_ENDPOINT_URL_DYNAMODB: checkLoopback(dynamodb),
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
    CDK_DISABLE_CLI_TELEMETRY: 'true',
    CDK_DISABLE_VERSION_CHECK: 'true',
  });
}
