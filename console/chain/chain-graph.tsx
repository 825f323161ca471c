// A job's chain as a graph. The boxes are a list of links, and each says in hidden words what its arrows show.

import type { JSX } from 'preact';
import { useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import type { Job } from '../../contract/job.js';
import { jobPath } from '../../contract/names.js';
import { jobHref } from '../app/location.js';
import { HEALTH, healthOf } from '../jobs/health.js';
import { useJobs } from '../jobs/load-jobs.js';
import { count } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { Card } from '../ui/layout.js';
import { chainOf, type Chain } from './chain.js';
import { layOutChain } from './lay-out-chain.js';

const ARROWS = {
  on_success: { label: 'On success', tone: 'success' },
  on_failure: { label: 'On failure', tone: 'fail' },
  after: { label: 'After all have succeeded', tone: 'pending' },
} as const;
const FIELDS = Object.keys(ARROWS) as (keyof typeof ARROWS)[];
const MISSING = { label: 'No such job', tone: 'missed' } as const;

const withoutService = (path: string): string => path.slice(path.indexOf('/') + 1);

function arrowsInWords({ edges }: Chain, name: string): string {
  const sentences = FIELDS.flatMap((field) => {
    const [own, other] = field === 'after' ? (['to', 'from'] as const) : (['from', 'to'] as const);
    const linked = edges.filter((edge) => edge[own] === name && edge.field === field);
    const names = linked.map((edge) => withoutService(edge[other])).join(', ');
    if (!names) return [];
    return field === 'after'
      ? `It runs after all of ${names}.`
      : `${ARROWS[field].label} it starts ${names}.`;
  });
  return sentences.join(' ');
}

function Box({ name, job, isCurrent }: { name: string; job?: Job; isCurrent: boolean }): JSX.Element {
  const { label, tone } = job ? HEALTH[healthOf(job)] : MISSING;
  const title = withoutService(name);
  const content = (
    <>
      <b>{title}</b>{' '}
      <span>
        <Icon name={tone} /> {job?.paused_reason ? 'Paused itself' : label}
      </span>
    </>
  );
  const shared = { class: `chain-box tone-${tone}`, title };
  return job ? (
    <a {...shared} href={jobHref(job)} aria-current={isCurrent ? 'page' : undefined}>
      {content}
    </a>
  ) : (
    <div {...shared}>{content}</div>
  );
}

function Graph({ chain, current }: { chain: Chain; current: string }): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const [room, setRoom] = useState(Infinity);
  useLayoutEffect(() => {
    // Measured with its scroll bar, which comes and goes with the layout.
    const observer = new ResizeObserver(() => setRoom(frame.current?.offsetWidth ?? Infinity));
    if (frame.current) observer.observe(frame.current);
    return () => observer.disconnect();
  }, []);
  const { width, height, box, boxes, arrows } = useMemo(() => layOutChain(chain, room), [chain, room]);
  const { x = 0, y = 0 } = boxes.find(({ name }) => name === current) ?? {};
  useLayoutEffect(() => {
    const { clientWidth = 0, clientHeight = 0 } = frame.current ?? {};
    frame.current?.scrollTo(x - (clientWidth - box.width) / 2, y - (clientHeight - box.height) / 2);
  }, [x, y]);

  return (
    <div class="chain-frame" ref={frame}>
      <div class="chain" style={{ width: `${width}px`, height: `${height}px` }}>
        <svg width={width} height={height} aria-hidden="true">
          {FIELDS.map((field) => (
            <marker
              key={field}
              id={field}
              class={`tone-${ARROWS[field].tone}`}
              viewBox="0 0 6 6"
              refX={5.5}
              refY={3}
              markerUnits="userSpaceOnUse"
              markerWidth={8.25}
              markerHeight={8.25}
              orient="auto-start-reverse"
            >
              <path d="M0 0L6 3L0 6z" />
            </marker>
          ))}
          {arrows.map(({ edge: { field }, path, backwards }, index) => (
            <path
              key={index}
              class={`chain-arrow tone-${ARROWS[field].tone}`}
              d={path}
              {...{ [backwards ? 'marker-start' : 'marker-end']: `url(#${field})` }}
            />
          ))}
        </svg>
        <ol aria-label="Jobs of the chain">
          {boxes.map(({ name, x, y }) => (
            <li
              key={name}
              style={{ left: `${x}px`, top: `${y}px`, width: `${box.width}px`, height: `${box.height}px` }}
            >
              <Box name={name} job={chain.jobs.get(name)} isCurrent={name === current} />
              <span class="unseen"> {arrowsInWords(chain, name)}</span>
            </li>
          ))}
        </ol>
      </div>
    </div>
  );
}

/** Shows nothing for a job that is in no chain. */
export function ChainGraph({ job }: { job: Job }): JSX.Element | null {
  // A job does not know which jobs start it, so this takes the whole service's.
  const { data: siblings, error } = useJobs(job.service_name, 30);
  const chain = useMemo(() => siblings && chainOf(job, siblings), [job, siblings]);
  if (!chain && error !== undefined)
    return <p class="muted">The service's other jobs could not be loaded, so no chain is shown.</p>;
  if (!chain || chain.edges.length === 0) return null;
  return (
    <Card title="Chain">
      <Graph chain={chain} current={jobPath(job)} />
      <div class="legend">
        {FIELDS.filter((field) => chain.edges.some((edge) => edge.field === field)).map((field) => (
          <span key={field} class={`legend-arrow tone-${ARROWS[field].tone}`}>
            {ARROWS[field].label}
          </span>
        ))}
        {chain.leftOut > 0 && <p>Not shown: {count(chain.leftOut, 'job')} further along the chain.</p>}
      </div>
    </Card>
  );
}
