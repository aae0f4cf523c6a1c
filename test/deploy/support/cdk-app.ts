import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { type Deployment, parseDeployment } from '../../../lib/aws/deployment';
import { useEmulators } from '../../support/emulators-environment';
import { installInto, linkCdk, pack, tool } from './install';
import { type CommandOptions, run } from './processes';

/** Sends every AWS client, the CDK command's included, to one emulator of all services. */
export function useCloud(endpoint: string, folder: string): void {
  useEmulators({ dynamodb: endpoint, sqs: endpoint });
  Object.assign(process.env, {
    AWS_ENDPOINT_URL_S3: endpoint,
    CDK_S3_FORCE_PATH_STYLE: 'true',
    CDK_HOME: path.join(folder, 'cdk-home'),
  });
}

export function cdk(cwd: string, args: readonly string[], options: CommandOptions = {}): Promise<string> {
  const env = { CDK_DISABLE_CLI_TELEMETRY: 'true', ...options.env };
  return run(tool('cdk'), [...args, '--no-notices', '--no-lookups'], { ...options, cwd, env });
}

/** The joins among a stack's outputs, by name. */
export function joinsIn(outputs: Record<string, string>): Record<string, Deployment> {
  const joins = Object.values(outputs).flatMap((output) => parseDeployment(output) ?? []);
  return Object.fromEntries(joins.map((join) => [join.name, join]));
}

/** A user's CDK app, which has installed the packed tarball. */
export class CdkApp {
  private constructor(readonly folder: string) {}

  static async create(parent: string): Promise<CdkApp> {
    const folder = path.join(parent, 'app');
    await installInto(folder, await pack(parent));
    linkCdk(folder);
    cpSync(path.join(__dirname, '..', 'app'), folder, { recursive: true });
    return new CdkApp(folder);
  }

  async bootstrap(): Promise<void> {
    // Away from cdk.json, so that the app is not synthesised for nothing.
    await cdk(path.dirname(this.folder), ['bootstrap', 'aws://000000000000/us-east-1']);
  }

  /** Resolves to the stack's outputs. Different stacks can be deployed at once. */
  async deployStack(stack: string, args: readonly string[] = [], options: CommandOptions = {}) {
    const outputs = path.join(this.folder, `${stack}.json`);
    const common = ['deploy', '--require-approval', 'never', '--outputs-file', outputs, '--output', `${stack}.out`];
    // CDK's own template checker takes seconds to start, and the lint step runs it.
    await cdk(this.folder, [...common, ...args], { ...options, env: { CDK_VALIDATION: 'false', ...options.env } });
    return JSON.parse(readFileSync(outputs, 'utf8'))[stack] as Record<string, string>;
  }

  /** Resolves to the joins of the app's main stack, by name. */
  async deploy(): Promise<Record<string, Deployment>> {
    return joinsIn(await this.deployStack('Shop'));
  }

  edit(file: string, from: string, to: string): void {
    const text = readFileSync(path.join(this.folder, file), 'utf8');
    if (!text.includes(from)) throw new Error(`${file} does not hold ${from}.`);
    writeFileSync(path.join(this.folder, file), text.replace(from, to));
  }
}
