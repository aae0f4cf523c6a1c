import type { Template } from 'aws-cdk-lib/assertions';
import { resourcesOf, shortId } from './synth';

type Resource = string | { 'Fn::GetAtt': [string, string] };
type Statement = { Action: string | string[]; Resource: Resource | Resource[] };

const nameOf = (resource: Resource): string =>
  typeof resource === 'string' ? resource : shortId(resource['Fn::GetAtt'][0]);

/** All that a function's role allows, as sorted lines such as `sqs:SendMessage LateQueue`. */
export function grantsOf(template: Template, functionId: string): string[] {
  const roleId = resourcesOf(template, 'AWS::Lambda::Function')[`${functionId}Function`]!.Properties.Role[
    'Fn::GetAtt'
  ][0];
  const role = template.findResources('AWS::IAM::Role')[roleId]!.Properties;
  if (role.ManagedPolicyArns || role.Policies) throw new Error(`${roleId} has policies that this does not read.`);
  const statements: Statement[] = Object.values(template.findResources('AWS::IAM::Policy'))
    .filter(({ Properties }) => Properties.Roles.some(({ Ref }: { Ref: string }) => Ref === roleId))
    .flatMap(({ Properties }) => Properties.PolicyDocument.Statement);
  const lines = statements.flatMap(({ Action, Resource }) =>
    [Action].flat().flatMap((action) => [Resource].flat().map((resource) => `${action} ${nameOf(resource)}`)),
  );
  return [...new Set(lines)].sort();
}
