// Whose permissions reach a target. A job names a role, which must lie under its own service's path.

/** Names a Job Manager, as its state machine's name does, and one of its services. */
export interface RoleOwner {
  instance: string;
  service_name: string;
}

/** The roles of a Job Manager's own functions carry its name in this tag, so that a trust policy can tell them. */
export const INSTANCE_TAG = 'job-manager:instance';

export const ROLE_ARN = /^arn:aws[a-z-]*:iam::\d{12}:role(\/(?:[\w+=,.@-]+\/)*)[\w+=,.@-]{1,64}$/;

export function rolePath({ instance, service_name }: RoleOwner): string {
  return `/job-manager/${instance}/${service_name}/`;
}

export function externalId({ instance, service_name }: RoleOwner): string {
  return `${instance}/${service_name}`;
}

export function isRoleOf(owner: RoleOwner, arn: string): boolean {
  return ROLE_ARN.exec(arn)?.[1]?.startsWith(rolePath(owner)) ?? false;
}

/** The conditions on which a role trusts the account that Job Manager runs in. */
export function trustConditions(owner: RoleOwner): Record<string, Record<string, string>> {
  return {
    StringEquals: {
      'sts:ExternalId': externalId(owner),
      [`aws:PrincipalTag/${INSTANCE_TAG}`]: owner.instance,
    },
  };
}
