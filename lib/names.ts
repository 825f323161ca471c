// The names from which an imported Job Manager works out its own.

export const DEFAULT_API_STAGE_NAME = 'api';

/** The `name` of the Job Manager that cdk.json's stage deploys. */
export function nameOfStage(stage: string): string {
  return `job-manager-${stage}`;
}
