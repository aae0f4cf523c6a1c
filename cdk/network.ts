import { Aspects, Stack } from 'aws-cdk-lib';
import { CfnVPCEndpoint, type ISubnet, type IVpc } from 'aws-cdk-lib/aws-ec2';
import type { Construct } from 'constructs';
import { DefinitionError } from '../lib/common/errors';
import type { StreamJoinProps } from './stream-join-props';
import type { Warn } from './timing';

/** The services that the functions call, each with the code that gives a VPC a way to it. */
const ENDPOINTS = {
  sqs: "vpc.addInterfaceEndpoint('Sqs', { service: InterfaceVpcEndpointAwsService.SQS })",
  dynamodb: "vpc.addGatewayEndpoint('DynamoDb', { service: GatewayVpcEndpointAwsService.DYNAMODB })",
};

function selectsAny({ vpc, vpcSubnets }: StreamJoinProps, subnets: readonly ISubnet[]): boolean {
  return vpc!.selectSubnets(vpcSubnets).subnetIds.some((id) => subnets.some(({ subnetId }) => subnetId === id));
}

export function checkNetwork(props: StreamJoinProps): void {
  if (!props.vpc) {
    const needless = props.vpcSubnets ? 'vpcSubnets' : props.securityGroups?.length && 'securityGroups';
    if (needless) throw new DefinitionError(`${needless} is given without vpc. Give the VPC too, or leave it out.`);
  } else if (selectsAny(props, props.vpc.publicSubnets)) {
    throw new DefinitionError(
      'The functions would be in a public subnet, where Lambda gives them no address that reaches SQS or DynamoDB. ' +
        'Select private subnets with vpcSubnets.',
    );
  }
}

function hasEndpoint(scope: Construct, vpc: IVpc, service: string): boolean {
  return scope.node.root.node
    .findAll()
    .filter(CfnVPCEndpoint.isCfnVPCEndpoint)
    .filter(({ vpcId }) => vpcId === vpc.vpcId)
    .some((endpoint) =>
      JSON.stringify(Stack.of(endpoint).resolve(endpoint.serviceName ?? '')).includes(`.${service}"`),
    );
}

/** A warning and no refusal, since a VPC may have endpoints or routes that the app does not define. */
export function warnIfCutOff(scope: Construct, props: StreamJoinProps, warn: Warn): void {
  const { vpc } = props;
  if (!vpc || !selectsAny(props, vpc.isolatedSubnets)) return;
  // An aspect, because the app may add its endpoints after the join.
  Aspects.of(scope).add({
    visit(node) {
      if (node !== scope) return;
      const missing = Object.entries(ENDPOINTS).filter(([service]) => !hasEndpoint(scope, vpc, service));
      if (missing.length === 0) return;
      warn(
        'isolatedSubnets',
        `The functions are in isolated subnets, and the app gives the VPC no endpoint for ` +
          `${missing.map(([service]) => service).join(' or ')}. Without a route every batch times out. ` +
          `Add ${missing.map(([, code]) => code).join(' and ')}, or acknowledge this if the VPC has a route already.`,
      );
    },
  });
}
