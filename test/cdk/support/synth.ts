import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { App, Stack, type StackProps } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { StreamJoin, type StreamJoinProps } from 'serverless-stream-join/cdk';

// CDK's built-in template checker takes seconds to start. `npm run test:deploy` runs it, and cfn-lint too.
process.env.CDK_VALIDATION = 'false';

export const ENTRY = path.join(__dirname, '..', '..', '..', 'cdk', 'example', 'paid.ts');

const root = mkdtempSync(path.join(tmpdir(), 'streamjoin-cdk-'));
afterAll(() => rmSync(root, { recursive: true }));

export function folderWith(files: Record<string, string> = {}): string {
  const folder = mkdtempSync(path.join(root, 'case-'));
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    writeFileSync(path.join(folder, name), text);
  }
  return folder;
}

export const newApp = (): App => new App({ outdir: folderWith() });

export type Props = Partial<StreamJoinProps> | ((stack: Stack) => Partial<StreamJoinProps>);

export function newJoin(props: Props = {}, stackProps?: StackProps): StreamJoin {
  const stack = new Stack(newApp(), 'Shop', stackProps);
  return new StreamJoin(stack, 'Paid', { entry: ENTRY, ...(typeof props === 'function' ? props(stack) : props) });
}

export const templateOf = (join: StreamJoin): Template => Template.fromStack(Stack.of(join));

/** A logical id of the join `Paid`, without that name or the hash: `LeftQueue`. */
export const shortId = (logicalId: string): string => logicalId.replace(/^Paid|[0-9A-F]{8}$/g, '');

export function resourcesOf(template: Template, type: string): ReturnType<Template['findResources']> {
  return Object.fromEntries(Object.entries(template.findResources(type)).map(([id, found]) => [shortId(id), found]));
}

export const variablesOf = (template: Template) =>
  resourcesOf(template, 'AWS::Lambda::Function').WatermarkFunction!.Properties.Environment.Variables;

export const warningsOf = (join: StreamJoin): string[] =>
  Annotations.fromStack(Stack.of(join))
    .findWarning('*', Match.anyValue())
    .map(({ entry }) => String(entry.data));
