// Executions with filters and paging, of one job or of all.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { isLive } from '../../contract/status.js';
import type { ExecutionFilter } from '../../client/api.js';
import type { Execution, Status } from '../../contract/execution.js';
import type { JobKey } from '../../contract/names.js';
import type { Page } from '../../contract/search.js';
import { api } from '../app/connection.js';
import { place, setQuery } from '../app/location.js';
import { useResource } from '../app/resource.js';
import { useStore } from '../app/store.js';
import { Empty, Loaded } from '../ui/states.js';
import { STATUS_WORDS } from '../ui/status.js';
import { TimeInput } from '../ui/time.js';
import { ExecutionTable } from './execution-table.js';
import { waitsForItsTime } from './later.js';

const PAGE_SIZE = 20;
const MAX_EMPTY_PAGES = 5;

/** The API may answer an empty page that has more behind it. */
async function loadPage(filter: ExecutionFilter): Promise<Page<Execution>> {
  let page = await api.searchExecutions(filter);
  for (let empty = 0; page.count === 0 && page.paging.more && empty < MAX_EMPTY_PAGES; empty++)
    page = await api.searchExecutions({ ...filter, more: page.paging.more });
  return page;
}

function Pages({ filter, filtered }: { filter: ExecutionFilter; filtered: boolean }): JSX.Element {
  // A token leads only forwards, so the way back is the tokens that led here.
  const [tokens, setTokens] = useState<string[]>([]);
  const search = { ...filter, limit: PAGE_SIZE, more: tokens.at(-1) };
  const resource = useResource(
    JSON.stringify(search),
    () => loadPage(search),
    ({ results }) => (results.some((each) => isLive(each) && !waitsForItsTime(each)) ? 2000 : 5000),
  );
  const more = resource.data?.paging.more;
  const nothing = filtered ? 'No execution matches' : 'No executions yet';
  return (
    <>
      <Loaded resource={resource}>
        {({ results }) =>
          results.length > 0 ? (
            <ExecutionTable executions={results} named={!filter.job_name} />
          ) : (
            <Empty
              icon={filtered ? 'search' : 'pending'}
              title={tokens.length > 0 ? 'Nothing older' : nothing}
            />
          )
        }
      </Loaded>
      {(more ?? tokens.length > 0) && (
        <nav class="paging" aria-label="Pages">
          <span class="muted">Page {tokens.length + 1}</span>
          <button
            class="button"
            aria-disabled={tokens.length === 0}
            onClick={() => setTokens(tokens.slice(0, -1))}
          >
            Newer
          </button>
          <button class="button" aria-disabled={!more} onClick={() => more && setTokens([...tokens, more])}>
            Older
          </button>
        </nav>
      )}
    </>
  );
}

export function History({ job }: { job?: JobKey }): JSX.Element {
  const { query } = useStore(place);
  const [status, since, until, service] = ['status', 'since', 'until', 'service'].map(
    (name) => query.get(name) ?? undefined,
  );
  const filter = { service_name: service, ...job, status: status as Status | undefined, since, until };
  const filtered = Boolean(status ?? since ?? until ?? service);
  return (
    <>
      <div class="filters history-filters">
        {!job && (
          <label class="labelled">
            <span>Service</span>
            <input
              placeholder="All services"
              defaultValue={service}
              key={service}
              onChange={(event) => setQuery({ service: event.currentTarget.value.trim() })}
            />
          </label>
        )}
        <label class="labelled">
          <span>Status</span>
          <select value={status ?? ''} onChange={(event) => setQuery({ status: event.currentTarget.value })}>
            <option value="">Any status</option>
            {Object.entries(STATUS_WORDS).map(([value, label]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </select>
        </label>
        <TimeInput label="Since" value={since ?? ''} onChange={(value) => setQuery({ since: value })} />
        <TimeInput label="Until" value={until ?? ''} onChange={(value) => setQuery({ until: value })} />
        {filtered && (
          <button
            class="button quiet"
            onClick={() => setQuery({ status: '', since: '', until: '', service: '' })}
          >
            Clear
          </button>
        )}
      </div>
      <Pages key={JSON.stringify(filter)} filter={filter} filtered={filtered} />
    </>
  );
}
