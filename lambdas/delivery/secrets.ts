import type { InputItem } from '../store/inputs.js';

/** What must not be kept if the service says it back. A credential may come back without its scheme. */
export function secretsIn({ token, input }: { token: string; input?: InputItem }): string[] {
  const values = Object.values(input?.headers ?? {}).flatMap((value) => [value, value.replace(/^\w+ +/, '')]);
  return [token, ...values, ...values.map((value) => JSON.stringify(value).slice(1, -1))];
}
