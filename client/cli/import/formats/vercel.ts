// The crons of a vercel.json. Vercel sends each a GET on a schedule in UTC, and neither retries nor catches up.

import { MAX_SYNC_TTL_SECONDS } from '../../../../contract/limits.js';
import { typeOfTarget } from '../../../../contract/target.js';
import { EXIT, Failure } from '../../failure.js';
import type { Tree } from '../../jobs-file/tree.js';
import { Fields } from '../fields.js';
import { BRIEF_CATCH_UP_SECONDS, type Draft, type Format, type Settings, type Warning } from '../format.js';
import { digest, stemOf } from '../names.js';
import { blanked } from '../secrets.js';
import { requireFewJobs, type Source } from '../source.js';

/** It holds the whole header, since a jobs file cannot put "Bearer " before a variable. */
const AUTHORIZATION = 'CRON_AUTHORIZATION';

export const vercel: Format = {
  noun: 'vercel.json',

  recognises: (source) => cronsIn(source).length > 0,

  read(source, { target, env }) {
    const site = target && typeOfTarget(target) === 'http' ? new URL(target) : undefined;
    if (!site || site.search || site.hash)
      throw new Failure(
        EXIT.mistake,
        `${source.name} has only paths. Give the site's address, such as --target https://shop.example.com.`,
      );
    const crons = cronsIn(source);
    requireFewJobs(source, crons.length);
    const routes = crons.map((cron) => new Fields(cron, []).text('path')?.split('?')[0]);
    const authorization = env[AUTHORIZATION] ? { Authorization: { env: AUTHORIZATION } } : undefined;
    const jobs = crons.map((cron, index) =>
      jobOf(cron, site, authorization, routes.filter((route) => route === routes[index]).length > 1),
    );

    const messages = [
      "The requests will not have Vercel's User-Agent, and have x-vercel-cron-schedule only where crons share a path.",
      !authorization &&
        `If the project has a CRON_SECRET, export ${AUTHORIZATION}="Bearer $CRON_SECRET" and import again. The jobs then read it when they are applied.`,
    ];
    const line = crons[0]?.line ?? 1;
    return { jobs, warnings: messages.flatMap((message) => (message ? [{ line, message }] : [])) };
  },
};

/** The rest of the file is about the site, which stays on Vercel. */
function cronsIn({ objects = [] }: Source): Tree[] {
  const lists = new Set(objects.map(({ members }) => members.get('crons')));
  return [...lists].flatMap((crons) => (crons?.kind === 'list' ? crons.items : []));
}

function jobOf(tree: Tree, site: URL, authorization: Settings['headers'], sharesRoute: boolean): Draft {
  const faults: Warning[] = [];
  const cron = new Fields(tree, faults);
  const [path, schedule] = [cron.required('path').trim(), cron.required('schedule').trim()];
  // Anything else would join the site's host name.
  if (path && !path.startsWith('/')) cron.fault('path', 'must start with /');
  const [route = '', query] = blanked(path).split('?');
  const stem = stemOf(route.replace(/^\/api\/(crons?\/)?(?=.)/, ''));
  const headers = { ...authorization, ...(sharesRoute && { 'x-vercel-cron-schedule': schedule }) };
  return {
    line: tree.line,
    name: query ? `${stem}-${digest(query)}` : stem,
    settings: {
      schedule,
      timezone: 'UTC',
      invocation_target: site.href.replace(/\/$/, '') + path.replaceAll(' ', '%20'),
      method: 'GET',
      async: false,
      // Vercel ends the function at its own limit, which may be set in the function's code.
      ttl_seconds: MAX_SYNC_TTL_SECONDS,
      catch_up_seconds: BRIEF_CATCH_UP_SECONDS,
      headers: Object.keys(headers).length > 0 ? headers : undefined,
    },
    lines: { schedule: cron.lineOf('schedule'), invocation_target: cron.lineOf('path') },
    warnings: cron.notCarriedOver(),
    faults,
  };
}
