// Header values, the alert's URL and a broker's password are secrets. They go in with a PUT and never come out.

import { HIDDEN } from '../../../contract/headers.js';
import type { JobSettings } from '../../../contract/job-settings.js';
import { invalid } from '../../../contract/problem.js';

export function hideSecrets(settings: JobSettings): JobSettings {
  return mapSecrets(settings, () => HIDDEN);
}

/** Puts the stored value in the place of each `***`. */
export function keepSecrets(settings: JobSettings, stored: JobSettings | undefined): JobSettings {
  const old = new Map<string, string>();
  if (stored)
    mapSecrets(stored, (field, value) => {
      old.set(field.toLowerCase(), value);
      return value;
    });
  return mapSecrets(settings, (field, given) => {
    const value = given === HIDDEN ? old.get(field.toLowerCase()) : given;
    if (value !== undefined) return value;
    throw invalid({
      field,
      message: `is ${HIDDEN}, which keeps the stored value, but there is none; give the value`,
    });
  });
}

function mapSecrets(settings: JobSettings, map: (field: string, value: string) => string): JobSettings {
  const { headers, alert, amqp } = settings;
  const mapped = Object.entries(headers ?? {}).map(
    ([name, value]) => [name, map(`headers.${name}`, value)] as const,
  );
  return {
    ...settings,
    ...(headers && { headers: Object.fromEntries(mapped) }),
    ...(alert?.url && { alert: { ...alert, url: map('alert.url', alert.url) } }),
    ...(amqp?.password && { amqp: { ...amqp, password: map('amqp.password', amqp.password) } }),
  };
}
