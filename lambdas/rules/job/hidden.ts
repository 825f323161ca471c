// Header values and the alert's URL are secrets. They go in with a PUT and never come out.

import { HIDDEN } from '../../../contract/headers.js';
import type { JobSettings } from '../../../contract/job-settings.js';
import { invalid } from '../../../contract/problem.js';

export function hideSecrets(settings: JobSettings): JobSettings {
  return mapSecrets(
    settings,
    () => HIDDEN,
    () => HIDDEN,
  );
}

/** Puts the stored value in the place of each `***`. */
export function keepSecrets(settings: JobSettings, stored: JobSettings | undefined): JobSettings {
  const keep = (field: string, given: string, old: string | undefined): string => {
    if (given !== HIDDEN) return given;
    if (old !== undefined) return old;
    throw invalid({
      field,
      message: `is ${HIDDEN}, which keeps the stored value, but there is none; give the value`,
    });
  };
  const oldHeaders = new Map(
    Object.entries(stored?.headers ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );
  return mapSecrets(
    settings,
    (name, value) => keep(`headers.${name}`, value, oldHeaders.get(name.toLowerCase())),
    (url) => keep('alert.url', url, stored?.alert?.url),
  );
}

function mapSecrets(
  settings: JobSettings,
  header: (name: string, value: string) => string,
  alertUrl: (url: string) => string,
): JobSettings {
  const { headers, alert } = settings;
  const mapped = Object.entries(headers ?? {}).map(([name, value]) => [name, header(name, value)] as const);
  return {
    ...settings,
    ...(headers && { headers: Object.fromEntries(mapped) }),
    ...(alert?.url && { alert: { ...alert, url: alertUrl(alert.url) } }),
  };
}
