// What every kind of target gives a `Job`, and how that becomes the job's settings and role.

import type { Connections } from 'aws-cdk-lib/aws-ec2';
import { AccountRootPrincipal, type IRole, Role } from 'aws-cdk-lib/aws-iam';
import type { Construct, IDependable } from 'constructs';
import type { JobInput } from '../../../contract/job.js';
import { rolePath, type RoleOwner, trustConditions } from '../../../contract/roles.js';

/** The settings that were given on the `Job` itself. */
export type GivenSettings = Omit<JobInput, 'invocation_target'>;

export interface Binding {
  /** The target's address, and the settings that suit it. */
  readonly defaults: Omit<JobInput, 'schedule'>;
  /** Allows the calls that Job Manager makes to this target. */
  readonly grant: (role: IRole) => void;
  /** What a run needs, though no setting refers to it. */
  readonly dependencies?: IDependable[];
  readonly connections?: Connections;
}

/** Whatever the target has to create goes into `scope`. */
export type Bind = (scope: Construct, given: GivenSettings) => Binding;

export interface BoundTarget {
  readonly settings: JobInput;
  readonly role?: IRole;
  readonly dependencies: IDependable[];
  readonly connections?: Connections;
}

/** What was given wins over the target's defaults. So a given `role_arn` means that no role is made. */
export function bindTarget(
  scope: Construct,
  bind: Bind,
  owner: RoleOwner,
  given: GivenSettings,
): BoundTarget {
  const { defaults, grant, dependencies = [], connections } = bind(scope, given);
  const role = given.role_arn ? undefined : createRole(scope, owner);
  if (role) grant(role);

  const settings = { ...defaults, role_arn: role?.roleArn, ...withoutUndefined(given) };
  if (defaults.ecs && given.ecs) settings.ecs = { ...defaults.ecs, ...withoutUndefined(given.ecs) };
  // The scope holds the role's policy, to which the role's ARN does not refer.
  return { settings, role, dependencies: [scope, ...dependencies], connections };
}

function createRole(scope: Construct, owner: RoleOwner): Role {
  return new Role(scope, 'Role', {
    description: `Job Manager calls a target of ${owner.service_name} in this role`,
    path: rolePath(owner),
    assumedBy: new AccountRootPrincipal().withConditions(trustConditions(owner)),
  });
}

function withoutUndefined<Settings extends object>(settings: Settings): Settings {
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined)) as Settings;
}
